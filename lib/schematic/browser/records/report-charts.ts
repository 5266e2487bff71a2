// The alarm report, as bars.
import { type Alarm, whereFrom } from '../../../core/alarms/alarm';
import type { AlarmReport, Flood } from '../../../core/alarms/report';
import { say } from '../../phrases';
import type { Period } from '../../protocol';
import { button, h } from '../dom';
import { numberText, periodText, spanText, texts, timeText } from '../texts';

const TEN_MINUTES = 600_000;
const MAX_LISTED_FLOODS = 10;

/** What a press on a bar narrows the history to. */
export type Narrowing = { readonly search: string } | { readonly period: Period };

interface Bar {
  readonly label: string;
  readonly size: number;
  readonly figure: string;
  readonly narrowing: Narrowing;
}

function percent(share: number): string {
  return `${(100 * share).toFixed(2)}%`;
}

function barOf(alarm: Pick<Alarm, 'message' | 'pool' | 'source'>, size: number, figure: string): Bar {
  return { label: `${alarm.message} · ${whereFrom(alarm)}`, size, figure, narrowing: { search: alarm.message } };
}

function floodBarOf(flood: Flood): Bar {
  return { label: periodText(flood), size: flood.count, figure: numberText(flood.count), narrowing: { period: flood } };
}

/** Each flood at its time, as high as it has alarms. */
function timelineOf(floods: readonly Flood[], { from, to }: Period): HTMLElement {
  const most = Math.max(...floods.map(({ count }) => count));
  const columns = floods.map((flood) => {
    const [left, width] = [flood.from - from, flood.to - flood.from].map((time) => percent(time / (to - from)));
    const style = `left: min(${left}, 100% - 3px); width: ${width}; height: ${percent(flood.count / most)}`;
    return h('span', { style, title: `${periodText(flood)}: ${flood.count}` });
  });
  const ends = [from, to].map((time) => h('span', {}, timeText(time)));
  return h('div', {}, h('div', { class: 'timeline' }, ...columns), h('p', { class: 'remark ends' }, ...ends));
}

export function reportCharts(report: AlarmReport, period: Period, narrow: (to: Narrowing) => void): HTMLElement[] {
  const { raised, mostFrequent, longestStanding, chattering, floods } = report;
  const chart = (title: string, bars: readonly Bar[], above?: HTMLElement): HTMLElement => {
    const most = Math.max(...bars.map(({ size }) => size), 1);
    const lines = bars.map(({ label, size, figure, narrowing }) =>
      button(
        { class: 'report-bar', title: label, style: `--share: ${percent(size / most)}` },
        () => narrow(narrowing),
        h('span', {}, label),
        h('strong', {}, figure),
      ),
    );
    const none = bars.length === 0 && h('p', { class: 'remark' }, texts.none);
    return h('section', { 'aria-label': title }, h('h3', {}, title), above, ...lines, none);
  };
  const figure = (number: number, label: string): HTMLElement =>
    h('p', {}, h('strong', {}, numberText(number)), h('span', { class: 'remark' }, label));
  const rate = Number((raised / ((period.to - period.from) / TEN_MINUTES)).toPrecision(2));
  const largest = [...floods].sort((a, b) => b.count - a.count).slice(0, MAX_LISTED_FLOODS);
  return [
    h('div', { class: 'figures' }, figure(raised, texts.raisedInAll), figure(rate, texts.inTenMinutes)),
    chart(
      texts.mostFrequent,
      mostFrequent.map((row) => barOf(row, row.count, numberText(row.count))),
    ),
    chart(
      texts.longestStanding,
      longestStanding.map((row) => barOf(row, row.duration, spanText(row.duration / 60_000))),
    ),
    chart(
      texts.chattering,
      chattering.map((row) => barOf(row, row.peak, say(texts.perMinute, { count: row.peak }))),
    ),
    chart(texts.floods, largest.map(floodBarOf), floods.length > 0 ? timelineOf(floods, period) : undefined),
  ];
}
