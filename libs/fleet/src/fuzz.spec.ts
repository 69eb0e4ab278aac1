import { expect } from '@jest/globals';
import fc from 'fast-check';
import { damaged, fuzz, fuzzParser } from '#fuzz';
import { readFleetFile } from './file.js';
import { FleetFileError } from './file-error.js';
import { imported, octets, refusalOf, STYLE, workbook, workbookParts, zip } from './sheets/testing/files.js';

const error = FleetFileError;
/** A flood makes 30,000 lines. Time grows in step with them, and uploads are read in a thread of their own. */
const cpuMs = { yaml: 2000, csv: 6000 };

const YAML = `domain: example.org
offNetwork: { hopLimit: 2 }
organisations:
  - id: north
users:
  - &first { id: alice, name: "Zoë", priority: 200, organisation: north }
  - { <<: *first, id: bob }
groups:
  - id: fire
    organisation: north
    talkLimit: 30
    members: [alice, bob]
    offNetwork: { address: 239.192.0.1, port: 8820 }
`;
const readFleet = (text) => readFleetFile(octets(text), 'f');

fuzzParser('fleet files', {
  samples: [YAML],
  words: ['*first', '&first ', '<<: ', '- ', '? ', '!!binary ', '!!set ', '!!omap ', '---\n', '|\n', '.inf', '~', '  '],
  parse: readFleet,
  error,
  runs: 80,
  cpuMs: cpuMs.yaml,
});

fuzzParser('the settings in a fleet file', {
  samples: [readFleet(YAML)],
  parse: (fleet) => readFleet(JSON.stringify(fleet)),
  error,
  runs: 60,
});

const CSV = 'id,name,priority,groups\n007,"Zoë, Müller",5,fire ops\nal,Šimon O’Neil,200,fire\n';

fuzzParser('CSV', {
  samples: [CSV, `sep=;\r\n${CSV.replaceAll(',', ';')}`, CSV.replaceAll(',', '\t')],
  words: ['id', 'name', 'groups', 'users:', '""', '="7"'],
  parse: imported,
  error,
  runs: 100,
  cpuMs: cpuMs.csv,
});

fuzzParser('the encodings of text files', {
  samples: [Buffer.from(`\ufeff${CSV}`), Buffer.from(CSV, 'utf16le'), Buffer.from('id,name\nal,Renée\n', 'latin1')],
  parse: imported,
  error,
  runs: 100,
  cpuMs: cpuMs.csv,
});

const ROWS = [
  ['id', 'name', 'priority', 'groups'],
  [[`s="${STYLE.zeros}"`, '<v>7</v>'], 'Zoë & Co', ['', '<f>2+3</f><v>5</v>'], 'fire'],
  [1200, ['t="inlineStr"', '<is><r><t>Zo_x00EB_</t></r></is>'], [`s="${STYLE.decimals}"`, '<v>200</v>']],
];
const SHEET = { rows: ROWS, after: '<mergeCells><mergeCell ref="D2:D3"/></mergeCells>' };
const [WORKBOOK, PARTS] = [workbook(SHEET), workbookParts([SHEET])];
const expected = imported(WORKBOOK);

fuzzParser('zip archives', {
  samples: [WORKBOOK, zip(PARTS, { level: 0 })],
  parse: (content) => expect(imported(content)).toEqual(expected) ?? true,
  error,
  runs: 150,
});

// Zipped after the damage, so that the checksums are right.
const words = ['XFD1048576', 'A1:XFD1048576', 'A0', '_xD800_', '[$-409]', '0.0E+00', '&quot;'];
fuzz(
  'the parts of a workbook are read, or refused',
  fc.oneof(...Object.entries(PARTS).map(([name, xml]) => damaged([xml], words).map((text) => ({ [name]: text })))),
  (part) => refusalOf(zip({ ...PARTS, ...part }, { level: 0 })) === undefined,
  { runs: 150, outcomes: [true, false] },
);
