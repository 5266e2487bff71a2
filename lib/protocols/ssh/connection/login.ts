import type { AnyAuthMethod, ParsedKey, Prompt } from 'ssh2';
import { Fault } from '../../../core/common/errors';
import { quote } from '../../../core/common/text';
import type { Endpoint, Login } from '../endpoint';

/** Trying again at once would not help, and may lock the account. */
export class LoginRefused extends Fault {}

const REFUSALS = {
  publickey: ['the private key is not accepted', 'key refused'],
  agent: ['no key of the agent is accepted', 'key refused'],
  password: ['the password is wrong', 'wrong password'],
  'keyboard-interactive': ['the password is wrong', 'wrong password'],
} as const;

/** `signature` is set where it is not the one that ssh2 would choose. */
type Method = Extract<AnyAuthMethod, { type: keyof typeof REFUSALS }> & { readonly signature?: string };

/** ssh2 tries an RSA key with one hash only, but a host may announce more hashes than it takes. */
function otherRsaSignatures(username: string, key: ParsedKey, oldAlgorithms: boolean): Method[] {
  const hashes = { 'rsa-sha2-512': 'sha512', ...(oldAlgorithms && { 'ssh-rsa': 'sha1' }) };
  return Object.entries(hashes).map(([signature, hash]) => {
    const sign = (data: Buffer): Buffer => key.sign(data, hash);
    return { type: 'publickey', username, signature, key: Object.assign(Object.create(key) as ParsedKey, { sign }) };
  });
}

/** One log-in: tries each way that the host offers and that there is a secret for, once, and says why none worked. */
export class Authenticator {
  /** Set if the agent could not be asked. */
  agentProblem?: string;
  private readonly untried: Method[] = [];
  private readonly refused: Method['type'][] = [];
  private current?: Method;
  private offered: readonly string[] = [];
  private passwordTyped = false;

  constructor(
    private readonly login: Login,
    private readonly key: ParsedKey | undefined,
    private readonly endpoint: Pick<Endpoint, 'oldAlgorithms'>,
    private readonly fail: (error: unknown) => void,
  ) {
    const { username, password, agent } = login;
    if (key) this.untried.push({ type: 'publickey', username, key });
    if (agent) this.untried.push({ type: 'agent', username, agent });
    if (password) this.untried.push({ type: 'password', username, password }, this.interactive());
    // Last, since a host allows only a few tries.
    if (key?.type === 'ssh-rsa') this.untried.push(...otherRsaSignatures(username, key, endpoint.oldAlgorithms));
  }

  /** The algorithm that the current try must name in place of ssh2's choice. */
  get signature(): string | undefined {
    return this.current?.signature;
  }

  /** `offered` is null before the first try. `partial` says that the last one was right, but is not enough. */
  next(offered: readonly string[] | null, partial: boolean | null): AnyAuthMethod | undefined {
    if (!offered) return { type: 'none', username: this.login.username };
    this.offered = offered;
    if (this.current && !partial && !this.signature) this.refused.push(this.current.type);
    const index = this.untried.findIndex(({ type }) => offered.includes(type === 'agent' ? 'publickey' : type));
    this.current = index < 0 ? undefined : this.untried.splice(index, 1)[0];
    if (!this.current) this.fail(this.refusal());
    return this.current;
  }

  private interactive(): Method {
    return {
      type: 'keyboard-interactive',
      username: this.login.username,
      prompt: (_name, _instructions, _language, prompts, finish) => {
        try {
          finish(prompts.map((prompt) => this.answer(prompt)));
        } catch (error) {
          this.fail(error);
        }
      },
    };
  }

  private answer({ prompt, echo }: Prompt): string {
    if (echo && /user|login/i.test(prompt)) return this.login.username;
    if (!this.passwordTyped && (!echo || /passw/i.test(prompt))) {
      this.passwordTyped = true;
      return this.login.password;
    }
    if (/passw/i.test(prompt) && !/new|one.time/i.test(prompt)) {
      this.refused.push('keyboard-interactive');
      throw this.refusal();
    }
    throw new LoginRefused(`the host asks ${quote(prompt.trim())}, which needs a person to answer`, 'log-in refused');
  }

  private refusal(): LoginRefused {
    const causes = this.refused.map((type) => (type === 'agent' && this.agentProblem) || REFUSALS[type][0]);
    const last = this.refused.at(-1);
    const cause = last
      ? [...new Set(causes)].join(', and ')
      : `the host wants ${this.offered.join(' or ')}, and nothing is set for that in the SSH host node`;
    const mayNeedSha1 = last === 'publickey' && this.key?.type === 'ssh-rsa' && !this.endpoint.oldAlgorithms;
    const remedy = mayNeedSha1 ? '; with an RSA key, an old device may need "Allow old algorithms"' : '';
    return new LoginRefused(
      `cannot log in as ${quote(this.login.username)}: ${cause}${remedy}`,
      last ? REFUSALS[last][1] : 'log-in refused',
    );
  }
}
