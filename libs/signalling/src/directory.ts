// Our extension: an OPTIONS request that accepts this type is answered with a page of the sender's groups.

export const GROUP_DIRECTORY = 'application/vnd.mcptt.groups+json';
/** The request's header that names the last group of the page before. */
export const DIRECTORY_AFTER = 'Groups-After';

export interface DirectoryEntry {
  id: string;
  name?: string | undefined;
  type: 'prearranged' | 'chat' | 'open' | 'system';
  /** A path such as North/Fire. */
  folder?: string | undefined;
  /** The user's keys for it. */
  shortcuts: string[];
  receiveOnly: boolean;
  /** Its calls are encrypted. */
  encrypted?: true | undefined;
  /** The temporary group that it is merged into at present. */
  regroupedInto?: string | undefined;
}

export interface DirectoryPage {
  /** In the order of their ids. */
  groups: DirectoryEntry[];
  more: boolean;
}
