/** Parts of a built-in component's plan. */

/** The .c and .h files of these names in firmware/components/. */
export function components(...names: string[]): string[] {
  return names.flatMap((name) => [`components/aus_${name}.c`, `components/aus_${name}.h`]);
}

/** A nested struct of a config. */
export function structOf(members: Readonly<Record<string, string | number | boolean>>): string {
  const lines = Object.entries(members).map(([name, value]) => `        .${name} = ${value},\n`);
  return `{\n${lines.join("")}    }`;
}
