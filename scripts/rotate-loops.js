// V8 moves invariant work out of a loop only if the work lies on every path to the loop's exit. In a loop that tests
// first, none does, so addresses and constants are made again on every turn. Testing last cures that, and doing it
// here lets the kernels keep their plain `for` loops.

function parse(text) {
  const stack = [[]];
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"|\$"[^"]*"|;;.*|[()]|[^\s()]+/g)) {
    if (token === '(') stack.push([]);
    else if (token === ')') stack.at(-2).push(stack.pop());
    else if (!token.startsWith(';;')) stack.at(-1).push(token);
  }
  return stack[0][0];
}

function print(node) {
  return Array.isArray(node) ? `(${node.map(print).join(' ')})` : node;
}

function countOf(label, node) {
  return Array.isArray(node) ? node.reduce((sum, child) => sum + countOf(label, child), 0) : Number(node === label);
}

/** (loop L (if TEST (then BODY (br L)))) becomes (if TEST (then (loop L BODY (br_if L TEST)))). */
function rotate(original) {
  if (!Array.isArray(original)) return original;
  const node = original.map(rotate);
  const [kind, label, branch] = node;
  if (kind !== 'loop' || node.length !== 3 || branch[0] !== 'if' || branch.length !== 3) return node;
  const [, test, [, ...body]] = branch;
  if (print(body.at(-1)) !== `(br ${label})` || countOf(label, body) !== 1) return node;
  return ['if', test, ['then', ['loop', label, ...body.slice(0, -1), ['br_if', label, test]]]];
}

/** Takes and returns a module in the folded text format. */
export function rotateLoops(text) {
  return print(rotate(parse(text)));
}
