import { type Browser, chromium } from 'playwright-core';
import { CHROMIUM, findTool, installLine, provideTools } from './system-packages';

export function launchBrowser(): Promise<Browser> {
  if (provideTools([CHROMIUM]).length > 0) throw new Error(`Chromium is needed: sudo ${installLine([CHROMIUM])}`);
  return chromium.launch({
    executablePath: findTool(CHROMIUM),
    args: ['--disable-background-networking', '--disable-gpu'],
  });
}
