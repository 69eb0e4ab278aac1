import { launch } from '@mcptt/platform';
import { RegistrationModule } from './registration.module.js';
import { Settings } from './settings.js';

await launch({ service: 'registration', settings: Settings, module: RegistrationModule });
