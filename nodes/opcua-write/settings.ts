import { address, endpoint } from '../opcua-endpoint/settings';

export const type = 'nodespace-opcua-write';

export const settings = { endpoint, nodeId: address };
