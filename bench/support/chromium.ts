import { execSync } from 'node:child_process';
import { type Browser, chromium } from 'playwright-core';

export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: execSync(
      'command -v chromium-headless-shell || command -v chromium || command -v chromium-browser || command -v google-chrome',
      {
        encoding: 'utf8',
      },
    ).trim(),
    args: ['--disable-background-networking', '--disable-component-update', '--disable-audio-output'],
  });
}
