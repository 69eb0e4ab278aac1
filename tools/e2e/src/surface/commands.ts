/** A command of commander, and those below it. */
export function describeCommand(command, parents = []) {
  const path = [...parents, command.name()];
  const parameters = command.registeredArguments.map((argument) => {
    const name = `${argument.name()}${argument.variadic ? '...' : ''}`;
    return [argument.required ? `<${name}>` : `[${name}]`, ...detailsOf(argument)].join(' ');
  });
  const options = command.options.map((option) => [option.flags, ...detailsOf(option)].join(' '));
  const below = command.commands.toSorted((a, b) => (a.name() < b.name() ? -1 : 1));
  return [[path.join(' '), ...parameters, ...options.sort()], ...below.flatMap((each) => describeCommand(each, path))];
}

function detailsOf({ mandatory, argChoices, defaultValue, envVar }) {
  return [
    mandatory && 'required',
    argChoices && `choices=${argChoices.join('|')}`,
    defaultValue !== undefined && `default=${JSON.stringify(defaultValue)}`,
    envVar && `env=${envVar}`,
  ].filter(Boolean);
}
