import { Settings as Admin } from '@mcptt/admin/settings';
import type { Service } from '@mcptt/contracts';
import { Settings as FloorControl } from '@mcptt/floor-control/settings';
import { Settings as MbmsGateway } from '@mcptt/mbms-gateway/settings';
import { Settings as MediaEdge } from '@mcptt/media-edge/settings';
import { PartitionSettings } from '@mcptt/platform/settings';
import { Settings as Radio } from '@mcptt/radio/settings';
import { Settings as Registration } from '@mcptt/registration/settings';
import { Settings as SipEdge } from '@mcptt/sip-edge/settings';
import type { z } from 'zod';

/** The settings of all that the image can run. */
export const SCHEMAS: Record<Service | 'radio', z.ZodObject<Record<string, z.ZodType>>> = {
  'sip-edge': SipEdge,
  'media-edge': MediaEdge,
  registration: Registration,
  'call-control': PartitionSettings,
  'floor-control': FloorControl,
  'mbms-gateway': MbmsGateway,
  paging: PartitionSettings,
  admin: Admin,
  radio: Radio,
};
