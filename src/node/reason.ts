/** The first line of whatever was thrown. Dawn and Node add traces on the lines after it. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message : String(error)).split('\n')[0];
}
