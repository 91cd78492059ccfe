import { language } from '../../src/steps/text/language';
import { applyStep } from '../support/kernels';

test.each([
  ['The parcel arrived two days late and the box was open.', 'en'],
  ['Das Paket kam zwei Tage zu spät und war offen.', 'de'],
  ['Посылка пришла на два дня позже, и коробка была открыта.', 'ru'],
  ['荷物は二日遅れて届きました。', 'ja'],
  ['<EMAIL> https://example.com/the-english-words-in-this-link/should-not-count gracias por todo', 'es'],
  [`${'1234 '.repeat(300)}le colis est arrivé en retard`, 'fr'],
  ['<PHONE> bo@example.com 123 😀', null],
  ['', null],
  [null, null],
])('text %# is in its language', async (text, code) => {
  expect(await applyStep(language, {}, [text])).toEqual([code]);
});
