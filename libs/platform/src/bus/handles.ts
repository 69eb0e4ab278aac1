import type { Contract } from '@mcptt/contracts';
import { MessagePattern } from '@nestjs/microservices';

type Handler<Request, Reply> = (request: Request) => Reply | Promise<Reply>;

/** Makes a controller's method the handler of a contract. The compiler checks the one against the other. */
export function Handles<Request, Reply>(contract: Contract<Request, Reply>) {
  return <Method extends Handler<Request, Reply>>(
    target: object,
    key: string,
    descriptor: TypedPropertyDescriptor<Method>,
  ): void => {
    MessagePattern(contract.name, { contract })(target, key, descriptor);
  };
}
