import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';

export function EncryptionBadge({ isEncrypted }: { isEncrypted: boolean | undefined }): ReactNode {
  return isEncrypted ? <Badge icon="lock">Encrypted</Badge> : null;
}
