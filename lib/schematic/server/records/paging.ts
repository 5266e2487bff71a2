import type { Rows } from '../../../core/history/storage/protocol';
import type { Period } from '../../protocol';

const PAGE_ROWS = 2000;

/** The oldest rows of a period. */
export type RowSource<Row> = (query: Period & { now: number; limit: number }) => Promise<Rows<Row>>;

/** All rows of a period, oldest first, in pieces that keep neither the memory nor the reader of the file for long. */
export async function* pagesOf<Row extends { timestamp: number }>(
  source: RowSource<Row>,
  period: Period,
): AsyncGenerator<Row[]> {
  let { from } = period;
  let limit = PAGE_ROWS;
  for (;;) {
    const { rows, truncated } = await source({ from, to: period.to, now: Date.now(), limit });
    if (!truncated) {
      yield rows;
      return;
    }
    // The rows of the last millisecond may go on behind the cut, so the next piece starts with them.
    const last = rows.at(-1)?.timestamp ?? from;
    yield rows.filter(({ timestamp }) => timestamp < last);
    if (last === from && rows.length < limit) throw new Error('the rows with one timestamp are too large to be read');
    limit = last === from ? 4 * limit : PAGE_ROWS;
    from = last;
  }
}
