type Named = { id: string; name: string };

/** Twins are told apart by their ids. */
export function deviceLabel({ id, name }: Named, devices: Named[]): string {
  const hasTwin = devices.some((other) => other.name === name && other.id !== id);
  return hasTwin ? `${name} (${id.replace(/^\w+:/, '').slice(-24)})` : name;
}
