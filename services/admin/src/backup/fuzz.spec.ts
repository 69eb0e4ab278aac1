import { Fleet } from '@mcptt/fleet';
import { fuzzParser } from '#fuzz';
import { BadBackup, readBackup, writeBackup } from './backup-file.js';
import { Contents, recordsOf } from './contents.js';

const fleet = Fleet.parse({
  organisations: [{ id: 'north' }],
  users: [{ id: 'alice', organisation: 'north' }],
  groups: [{ id: 'fire', organisation: 'north', members: ['alice'] }],
});
const regroups = [{ id: 'joint', template: 'fire', groups: [], users: ['alice'], by: 'alice' }];
const RECORDS = [
  ...recordsOf({ fleet, incarnations: [{ id: 'north', nonce: 'n' }], regroups, fileDigest: 'd' }, {}),
  { kind: 'audit', organisation: 'north', id: '1-0', value: { action: 'a', actor: 'b', subject: 'c' } },
];

const fileOf = async (records) => Buffer.from((await Array.fromAsync(writeBackup(records, new Date(0)))).join(''));

async function restore(file) {
  const contents = new Contents();
  await readBackup([Buffer.from(file)], (json, line) => void contents.add(json, line));
  return contents.finish();
}

fuzzParser('backup files', { samples: [await fileOf(RECORDS)], parse: restore, error: BadBackup, runs: 100 });

// Sealed after the damage, so that the checksum is right.
fuzzParser('the records of a backup', {
  samples: [RECORDS],
  parse: async (records) => restore(await fileOf([records].flat())),
  error: BadBackup,
  runs: 150,
});
