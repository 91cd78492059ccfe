// Writes the examples' data again. All of it is made up, from a fixed seed.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

let state = 7;
const random = () => {
  state = (state * 48271) % 2147483647;
  return state / 2147483647;
};
const between = (low, high) => low + Math.floor(random() * (high - low + 1));
const pick = (choices) => choices[between(0, choices.length - 1)];
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const jsonLines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join('');

function write(name, content) {
  const path = join(dirname(fileURLToPath(import.meta.url)), name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
}

const PROBLEMS = [
  'The export timed out twice this morning.',
  'Login is down for the whole team, and this is terrible timing!',
  'The invoice shows a double charge and they want a refund.',
  'Asked how to add a second workspace.',
  'Dashboard is slow since version 4.12.1 came out on 2026-02-09.',
  'Happy with the fix, thanks for the quick help!',
  'Wants to cancel because the price went up by 12.50 a month.',
];
const DETAILS = [
  () => `Reply to customer${between(1, 99)}@example.com.`,
  () => `Call back on (202) 555-01${between(10, 99)}.`,
  () => `Order ${between(4000000, 4999999)}.`,
  () => `Requests came from 203.0.113.${between(2, 250)}.`,
  () => 'Paid with card 4111 1111 1111 1111.',
  () => 'No contact details were left.',
  () => 'Passed on to the second line.',
];
for (const [index, region] of ['americas', 'apac', 'emea', 'nordics'].entries()) {
  const notes = times(100, (n) => ({
    id: index * 100 + n + 1,
    text: n % 50 === 49 ? '' : times(between(1, 3), () => `${pick(PROBLEMS)} ${pick(DETAILS)()}`).join(' '),
  }));
  write(`support-notes/notes/region=${region}/notes.jsonl`, jsonLines(notes));
}

const PARTS = ['The plot', 'The ending', 'The dialogue', 'The translation', 'The second half', 'The narrator'];
const VERDICTS = [
  ['was awful', 'made no sense at all', 'is painfully dull'],
  ['was not very good', 'drags', 'felt rushed'],
  ['was fine', 'is what you would expect', 'is good but too long'],
  ['was really good', 'kept me reading', 'is clever'],
  ['was WONDERFUL', 'is the best I have read in years 😀', 'moved me deeply'],
];
const reviews = times(200, (index) => {
  const rating = between(1, 5);
  const sentences = times(between(1, 3), () => `${pick(PARTS)} ${pick(VERDICTS[rating - 1])}${pick(['.', '.', '!'])}`);
  return { id: index + 1, rating, review_text: index % 40 === 39 ? 'Meh.' : sentences.join(' ') };
});
write('book-reviews/reviews.jsonl', jsonLines(reviews));

const STATUSES = ['Exempt', 'Non-Exempt', 'not exempt', 'FLSA required', 'salaried', ''];
const quarters = times(60, (person) => {
  const [status, prior, pay, leaves] = [pick(STATUSES), between(0, 12), between(40, 90) * 1000, between(4, 16)];
  return times(Math.min(8, leaves), (quarter) => {
    const paid = random() < 0.1 ? '' : pay + quarter * 500;
    const hours = random() < 0.01 ? 400 : between(35, 45);
    const years = [quarter / 4, prior + quarter / 4];
    return [
      1 + (person % 2),
      person + 1,
      101 + (person % 8),
      quarter + 1,
      status,
      ...years,
      hours,
      paid,
      +(quarter + 1 === leaves),
    ];
  });
});
const header = 'client,person,manager,quarter,pay_status,tenure,experience,hours,pay,terminated';
write('turnover/employees.csv', `${[header, ...quarters.flat()].join('\n')}\n`);

const csv = (header, rows) => `${[header, ...rows].map((row) => row.join(',')).join('\n')}\n`;
const dayOf = (number) => new Date(Date.UTC(2026, 0, 1 + number)).toISOString().slice(0, 10);

const [labels, plans, orders] = [[], [], []];
for (let customer = 1; customer <= 60; customer++) {
  const leaves = random() < 0.4 ? between(70, 150) : Number.POSITIVE_INFINITY;
  plans.push([customer, dayOf(0), pick(['basic', 'plus'])]);
  if (random() < 0.3) plans.push([customer, dayOf(between(40, 110)), 'pro']);
  for (let day = between(0, 9); day < Math.min(150, leaves - 15); day += between(4, 25)) {
    orders.push([customer, dayOf(day), (between(500, 9000) / 100).toFixed(2)]);
  }
  for (const day of [59, 90, 120]) if (day < leaves) labels.push([customer, dayOf(day), Number(leaves <= day + 30)]);
}
write('churn/labels.csv', csv(['customer', 'day', 'churned'], labels));
write('churn/plans.csv', csv(['customer', 'since', 'plan'], plans));
write('churn/orders.csv', csv(['customer', 'placed', 'amount'], orders));

const CALM = [
  'How do I add a second workspace?',
  'Thanks for the quick help, it works now.',
  'Where can I download my invoice?',
  'Please update our billing address.',
];
const UPSET = [
  'The export failed again, this is terrible.',
  'We were charged twice and want a refund.',
  'Login is broken for the whole team!',
  'Still no answer, I will cancel.',
];
const CONTACTS = [
  () => `Write to user${between(1, 999)}@example.com.`,
  () => `Call (202) 555-01${between(10, 99)}.`,
  () => '',
];
const tiers = times(80, () => pick(['free', 'free', 'team', 'enterprise']));
write(
  'tutorial/customers.csv',
  csv(
    ['customer', 'tier', 'seats'],
    tiers.map((tier, n) => [n + 1, tier, between(1, tier === 'free' ? 5 : 200)]),
  ),
);
for (const [day, chatShare] of [0.2, 0.7].entries()) {
  const tickets = times(400, (n) => {
    const [customer, isUpset] = [between(1, 80), random() < 0.35];
    const escalated = random() < (isUpset ? 0.75 : 0.05) + (tiers[customer - 1] === 'enterprise' ? 0.15 : 0);
    const text = `"${`${pick(isUpset ? UPSET : CALM)} ${pick(CONTACTS)()}`.trim()}"`;
    return [400 * day + n + 1, customer, random() < chatShare ? 'chat' : 'email', text, Number(escalated)];
  });
  write(
    `tutorial/${day ? 'day-2' : 'tickets/day-1'}.csv`,
    csv(['id', 'customer', 'channel', 'text', 'escalated'], tickets),
  );
}
