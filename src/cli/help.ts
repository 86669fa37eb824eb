/** The last section of a command's help. */
export function examples(...commands: string[]): string {
  return `\nExample${commands.length > 1 ? 's' : ''}:${commands.map((command) => `\n  ${command}`).join('')}`;
}
