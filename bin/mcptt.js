#!/usr/bin/env node
// Checked before anything is imported, since an older Node would fail on the syntax and say nothing of use.
if (Number(process.versions.node.split('.')[0]) < 20) {
  console.error(`mcptt needs Node 20 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

import('@mcptt/cli/main').catch((error) => {
  const unbuilt = error.code === 'ERR_MODULE_NOT_FOUND';
  console.error(unbuilt ? `${error.message}\nIn a checkout, run "npm ci && npm run build" first.` : error);
  process.exit(1);
});
