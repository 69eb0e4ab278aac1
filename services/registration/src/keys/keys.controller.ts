import { DescribeKey, FetchKeys, isRefusal, ReplaceKeysOf, type ReplyOf, type RequestOf } from '@mcptt/contracts';
import { Handles } from '@mcptt/platform';
import { bearerKeyOf } from '@mcptt/rtp';
import { ECDH_TRANSPORT } from '@mcptt/signalling';
import { Controller } from '@nestjs/common';
import { KeyServer } from './key-server.js';

/** What clients and call control ask of the key server. */
@Controller()
export class KeysController {
  constructor(private readonly server: KeyServer) {}

  @Handles(FetchKeys)
  async fetch({ user, scope, recipient }: RequestOf<typeof FetchKeys>): Promise<ReplyOf<typeof FetchKeys>> {
    const keys =
      'group' in scope
        ? await this.server.ofGroup(scope.group, user)
        : [this.server.ofPrivateCall([user, scope.peer], scope.call)];
    if (isRefusal(keys)) return keys;
    const envelope = await ECDH_TRANSPORT.seal(keys, recipient);
    return envelope ? { envelope } : { refused: 'invalid-combination', detail: 'Key-Recipient is no point of P-256' };
  }

  @Handles(ReplaceKeysOf)
  replace({ user }: RequestOf<typeof ReplaceKeysOf>): Promise<void> {
    return this.server.replaceKeysOf(user);
  }

  @Handles(DescribeKey)
  async describe({ group, call }: RequestOf<typeof DescribeKey>): Promise<ReplyOf<typeof DescribeKey>> {
    const keys = await this.server.ofGroup(group);
    const [current] = isRefusal(keys) ? [] : keys;
    return current ? { id: current.id, bearer: call === undefined ? undefined : bearerKeyOf(current, call) } : null;
  }
}
