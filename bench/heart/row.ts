export function printRow(name: string, cells: readonly (string | undefined)[]): void {
  console.log(name.padEnd(28) + cells.map((cell = "-") => cell.padStart(13)).join(""));
}
