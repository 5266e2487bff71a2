import { App } from './app';
import { language } from './texts';
import { applyTheme } from './theme';

document.documentElement.lang = language;
applyTheme();
new App().start();
