/** The times at which each wire changes, from low. */
export function parseVcd(text: string) {
  const [head, body] = text.split("$enddefinitions $end");
  const ids = [...head.matchAll(/\$var wire 1 (\S+)/g)].map(([, id]) => id);
  const wires = ids.map((): number[] => []);
  let endUs = 0;
  for (const word of body.split(/\s+/)) {
    const wire = wires[ids.indexOf(word.slice(1))];
    if (word[0] === "#") endUs = Number(word.slice(1));
    else if (wire && wire.length % 2 !== Number(word[0])) wire.push(endUs);
  }
  return { wires, endUs };
}
