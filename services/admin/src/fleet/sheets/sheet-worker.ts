// The thread that reads or writes one file. `SheetWorkshop` starts it.
import { parentPort, workerData } from 'node:worker_threads';
import { FleetFileError } from '@mcptt/fleet';
import { type ImportFile, readImportFile, type SheetFormat, type UserRow, writeSheet } from '@mcptt/fleet/sheets';

export type SheetJob =
  | { do: 'read'; content: Uint8Array; file: string; sheet: string | undefined }
  | { do: 'write'; users: UserRow[]; format: SheetFormat };

export type SheetOutcome<Result = ImportFile | Uint8Array> = { result: Result } | { refusal: string };

function outcomeOf(job: SheetJob): SheetOutcome {
  try {
    return {
      result: job.do === 'read' ? readImportFile(job.content, job.file, job.sheet) : writeSheet(job.users, job.format),
    };
  } catch (error) {
    if (error instanceof FleetFileError) return { refusal: error.message };
    throw error;
  }
}

parentPort?.postMessage(outcomeOf(workerData as SheetJob));
