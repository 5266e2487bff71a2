// What a client may ask of a server's conditions (Part 9).
import type { CallResponse, NodeId, TranslateBrowsePathsToNodeIdsResponse, VariantOptions } from 'node-opcua';
import { Fault } from '../../../core/common/errors';
import { parseAddress } from '../address';
import type { Services } from '../client/services';
import type { OpcUaSession } from '../client/session';
import { codeOf, isBadStatus, requireGood } from '../status';
import { CONDITION_TYPE } from './event-fields';

const CONDITION_REFRESH = 3875;
const ACKNOWLEDGE = 9111;

async function call(
  { ua, channel }: Services,
  objectId: NodeId,
  method: number,
  inputs: VariantOptions[],
): Promise<void> {
  const methodsToCall = [{ objectId, methodId: ua.makeNodeId(method), inputArguments: inputs }];
  const [result] = (await channel.request<CallResponse>(new ua.CallRequest({ methodsToCall }))).results ?? [];
  if (!result) throw new Fault('the server gave no result', 'bad answer');
  requireGood(result.statusCode);
}

/** Has the server send all the conditions that it retains, between two events that mark the start and the end. */
export function askForRefresh(services: Services, subscriptionId: number): Promise<void> {
  const { makeNodeId, DataType } = services.ua;
  return call(services, makeNodeId(CONDITION_TYPE), CONDITION_REFRESH, [
    { dataType: DataType.UInt32, value: subscriptionId },
  ]);
}

export async function acknowledge(
  services: Services,
  conditionId: NodeId,
  eventId: Buffer,
  comment = '',
): Promise<void> {
  const { DataType, LocalizedText } = services.ua;
  try {
    await call(services, conditionId, ACKNOWLEDGE, [
      { dataType: DataType.ByteString, value: eventId },
      { dataType: DataType.LocalizedText, value: new LocalizedText({ text: comment || null }) },
    ]);
  } catch (error) {
    if (codeOf(error) !== 'BadConditionBranchAlreadyAcked') throw error;
  }
}

/** That state of each condition, or undefined where the server does not show it as a node. */
export async function readStates(
  session: OpcUaSession,
  state: 'ActiveState' | 'AckedState',
  ids: readonly string[],
): Promise<(boolean | undefined)[]> {
  const { services } = session;
  const { ua, channel } = services;
  const nowhere = ua.makeNodeId(0);
  const resolve = async (id: string): Promise<NodeId> => {
    const address = parseAddress(id);
    return 'steps' in address ? nowhere : session.ids.resolve(address);
  };
  const elements = [state, 'Id'].map((name) => ({
    referenceTypeId: ua.makeNodeId(ua.ReferenceTypeIds.HierarchicalReferences),
    includeSubtypes: true,
    targetName: { namespaceIndex: 0, name },
  }));
  const translate = async (batch: NodeId[]): Promise<NodeId[]> => {
    const browsePaths = batch.map((startingNode) => ({ startingNode, relativePath: { elements } }));
    const { results } = await channel.request<TranslateBrowsePathsToNodeIdsResponse>(
      new ua.TranslateBrowsePathsToNodeIdsRequest({ browsePaths }),
    );
    return (results ?? []).map(({ targets }) => targets?.[0]?.targetId ?? nowhere);
  };
  const conditions = await Promise.all(ids.map((id) => resolve(id).catch(() => nowhere)));
  const states = await services.inBatches('translate', conditions, translate, () => nowhere);
  const values = await services.read(states.map((nodeId) => ({ nodeId, attributeId: ua.AttributeIds.Value })));
  return values.map(({ statusCode, value }) =>
    !isBadStatus(statusCode) && typeof value.value === 'boolean' ? value.value : undefined,
  );
}
