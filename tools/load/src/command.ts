// What "mcptt load" and the benchmarks share of their command lines.
import { access, constants, readFile, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { causeOf, StackError } from '@mcptt/stack';
import { type Command, Option } from 'commander';
import { checkOptions, LoadOptions, readOptions } from './options.js';
import { asHtml } from './report/html.js';
import { asJUnit } from './report/junit.js';
import { EXIT_CODES, type Report } from './report/report.js';
import { asText } from './report/text.js';

const WRITERS = {
  json: (report: Report): string => `${JSON.stringify(report)}\n`,
  junit: asJUnit,
  html: asHtml,
};

export type LoadFlags = Partial<LoadOptions & Record<keyof typeof WRITERS | 'config', string>>;

export function withLoadFlags(command: Command): Command {
  command.option('--config <file>', 'a YAML file with any of the options from --users to --processes');
  for (const [key, { description }] of Object.entries(LoadOptions.shape))
    command.addOption(
      key === 'encrypted'
        ? new Option(flagOf(key), description)
        : new Option(`${flagOf(key)} <n>`, description).argParser((text) => (text.trim() === '' ? NaN : Number(text))),
    );
  return command
    .option('--json <file>', 'also write the report as JSON; - is standard output')
    .option('--junit <file>', 'also write it as JUnit XML')
    .option('--html <file>', 'also write it as one page, with charts');
}

/** A flag wins over the file. This also fails now, rather than after the run, if a report has nowhere to go. */
export async function optionsIn(flags: LoadFlags): Promise<Partial<LoadOptions>> {
  for (const [file] of filesIn(flags))
    if (file !== '-') await access(dirname(file), constants.W_OK).catch(cannot('written', file));
  const { config } = flags;
  const filed =
    config === undefined ? {} : readOptions(decode(await readFile(config).catch(cannot('read', config))), config);
  return {
    ...filed,
    ...checkOptions(Object.fromEntries(Object.entries(flags).filter(([key]) => key in LoadOptions.shape)), flagOf),
  };
}

/** Prints the report, writes its files, and sets the exit code. */
export async function publish(report: Report, flags: LoadFlags): Promise<void> {
  const files = filesIn(flags);
  console[files.some(([file]) => file === '-') ? 'error' : 'log'](asText(report));
  for (const [file, write] of files) {
    if (file === '-') process.stdout.write(write(report));
    else await writeFile(file, write(report)).catch(cannot('written', file));
  }
  process.exitCode = EXIT_CODES[report.verdict];
}

function filesIn(flags: LoadFlags): [file: string, write: (report: Report) => string][] {
  return Object.entries(WRITERS).flatMap(([kind, write]) => {
    const file = flags[kind as keyof typeof WRITERS];
    return file === undefined ? [] : [[file, write]];
  });
}

/** PowerShell saves as UTF-16. */
function decode(octets: Uint8Array): string {
  return new TextDecoder(octets[0] === 0xff ? 'utf-16le' : octets[0] === 0xfe ? 'utf-16be' : 'utf-8').decode(octets);
}

function flagOf(key: string): string {
  return `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
}

function cannot(what: 'read' | 'written', file: string): (error: unknown) => never {
  return (error) => {
    throw new StackError(`${file} cannot be ${what}: ${causeOf(error)}.`);
  };
}
