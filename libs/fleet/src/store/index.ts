export * from './audit-log.js';
export * from './credentials.js';
export * from './fleet-reader.js';
export * from './fleet-writer.js';
export { CREDENTIAL_KINDS, type CredentialKind, SITUATIONS_KEY } from './keys.js';
export * from './organisation-tokens.js';
export * from './regroup-writer.js';
export * from './replacement.js';
export * from './tokens.js';
