import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT } from './command.js';

export const ALERTS_FILE = join(ROOT, 'helm/files/alerts.yaml');
export const ALERTS = parse(readFileSync(ALERTS_FILE, 'utf8')).groups.flatMap(({ rules }) => rules);
export const DASHBOARD = JSON.parse(readFileSync(join(ROOT, 'helm/files/dashboard.json'), 'utf8'));
export const TARGETS = DASHBOARD.panels.flatMap(({ targets = [] }) => targets);
export const MANUAL = readFileSync(join(ROOT, 'docs/monitoring.md'), 'utf8');

/** Prometheus adds these to what it scrapes. */
const TARGET_LABELS = ['namespace', 'instance'];

/** Every series that the services of a system have now. */
export async function scrape({ manifest }) {
  const services = manifest.processes.filter(({ service }) => !['nats', 'redis', 'radio'].includes(service));
  const pages = await Promise.all(services.map(async ({ health }) => (await fetch(`${health}/metrics`)).text()));
  return [...pages.join('\n').matchAll(/^(mcptt_\w+)(\S*) (\S+)$/gm)].map(([, name, labels, value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="([^"]*)"/g)].map(([, label, text]) => [label, text])),
    value: Number(value),
  }));
}

/** The metrics, labels and label values that a query or its `caption` names, and that no series has. */
export function missingFrom(series, expression, caption = '') {
  const selectors = [...expression.matchAll(/(mcptt_\w+)(\{[^}]*\})?/g)];
  const shown = [...`${expression} ${caption}`.matchAll(/by \(([^)]*)\)|\{\{(\w+)\}\}|\$labels\.(\w+)/g)];
  const grouped = shown.flatMap((match) => (match[1] ?? match[2] ?? match[3]).split(', '));
  return selectors.flatMap(([, name, matchers = '']) => {
    const own = series.filter((one) => one.name === name);
    if (own.length === 0) return name;
    // "1.0" is how Prometheus 3 respells a bucket.
    const values = [...matchers.matchAll(/(\w+)=~?"([^"]*)"/g)].flatMap(([, label, choices]) =>
      choices.split('|').map((value) => [label, value.replace(/\.0$/, '')]),
    );
    const exists = ([label, value]) =>
      TARGET_LABELS.includes(label) ||
      own.some(({ labels }) => label in labels && labels[label] === (value ?? labels[label]));
    return [...values, ...grouped.map((label) => [label])]
      .filter((wanted) => !exists(wanted))
      .map((wanted) => `${name}{${wanted.join('=')}}`);
  });
}
