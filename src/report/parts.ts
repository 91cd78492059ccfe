import { type Html, html } from './html';

export const card = (title: string, body: Html | Html[]): Html =>
  html`<section class="card"><h2>${title}</h2>${body}</section>`;
export const badge = (status: string): Html => html`<span class="badge ${status}">${status}</span>`;
export const note = (text: string): Html => html`<p class="quiet">${text}</p>`;
export const lines = (rows: readonly Html[]): Html => html`<table class="lines">${rows}</table>`;
export const minute = (time: string): string => `${time.slice(0, 16).replace('T', ' ')} UTC`;
