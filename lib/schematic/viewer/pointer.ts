// Turns mouse, finger and keys into the same few intents.

const LONG_PRESS = 550;
const SLOP = 10;

export interface Intent {
  readonly target: Element;
  readonly x: number;
  readonly y: number;
  readonly byTouch: boolean;
}

export interface Intents {
  /** Click, tap, Enter or Space. */
  readonly primary: (intent: Intent) => void;
  /** Right click, tap and hold, the menu key or Shift+F10. */
  readonly secondary: (intent: Intent) => void;
  /** Hover or keyboard focus; undefined when that ends. */
  readonly point: (intent: Intent | undefined) => void;
  /** The T key. */
  readonly trend: (intent: Intent) => void;
}

function atPointer(event: MouseEvent, byTouch: boolean): Intent {
  // A live cell's parts are drawn anew as its values change, and may be gone by the release. So no `click` is waited for.
  const target = (event.target as Element).closest('a, [data-cell], .surface') ?? (event.target as Element);
  return { target, x: event.clientX, y: event.clientY, byTouch };
}

function atFocus(event: Event): Intent {
  const target = event.target as Element;
  const { x, y, width, height } = target.getBoundingClientRect();
  return { target, x: x + width / 2, y: y + height / 2, byTouch: false };
}

export function listen(surface: HTMLElement, intents: Intents): void {
  let press: { intent: Intent; timer?: number; held: boolean } | undefined;
  const stopHolding = (): void => clearTimeout(press?.timer);

  surface.addEventListener('pointerdown', (event) => {
    stopHolding();
    intents.point(undefined);
    const current: typeof press = (press = { intent: atPointer(event, event.pointerType !== 'mouse'), held: false });
    const hold = (): void => {
      current.held = true;
      intents.secondary(current.intent);
    };
    if (current.intent.byTouch && event.isPrimary) current.timer = window.setTimeout(hold, LONG_PRESS);
    surface.setPointerCapture(event.pointerId);
  });
  surface.addEventListener('pointermove', (event) => {
    if (press && Math.hypot(event.clientX - press.intent.x, event.clientY - press.intent.y) > SLOP) stopHolding();
    if (event.pointerType === 'mouse' && event.buttons === 0) intents.point(atPointer(event, false));
  });
  surface.addEventListener('pointercancel', () => {
    stopHolding();
    press = undefined;
  });
  surface.addEventListener('pointerup', (event) => {
    stopHolding();
    const { intent, held } = press ?? {};
    const still = intent && Math.hypot(event.clientX - intent.x, event.clientY - intent.y) <= SLOP;
    if (still && !held && event.isPrimary && event.button === 0) intents.primary(intent);
    else if (still && event.button === 2) intents.secondary(intent);
    press = undefined;
  });
  surface.addEventListener('pointerleave', (event) => event.pointerType === 'mouse' && intents.point(undefined));
  for (const name of ['contextmenu', 'auxclick', 'dragstart'])
    surface.addEventListener(name, (event) => event.preventDefault());
  surface.addEventListener('click', (event) => {
    event.preventDefault();
    // A screen reader clicks without a pointer.
    if (event.detail === 0) intents.primary(atFocus(event));
  });

  surface.addEventListener(
    'focusin',
    (event) => (event.target as Element).matches(':focus-visible') && intents.point(atFocus(event)),
  );
  surface.addEventListener('focusout', () => intents.point(undefined));
  surface.addEventListener('keydown', (event) => {
    const { key, shiftKey, ctrlKey, metaKey, altKey, repeat } = event;
    if (ctrlKey || metaKey || altKey) return;
    const wantsMenu = key === 'ContextMenu' || (key === 'F10' && shiftKey);
    const act =
      key === 'Enter' || key === ' '
        ? intents.primary
        : wantsMenu
          ? intents.secondary
          : key === 't'
            ? intents.trend
            : undefined;
    if (key === 'Escape') intents.point(undefined);
    if (act) event.preventDefault();
    if (!repeat) act?.(atFocus(event));
  });
}
