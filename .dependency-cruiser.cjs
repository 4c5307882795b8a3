// The layers of docs/architecture.md, lowest first. A layer may import only those before it.
const KERNELS = ['picture', 'options', 'engine', 'steps', 'denoise', 'filters', 'chain'];
const STREAMS = ['frames', 'protocol', 'y4m', 'av', 'read', 'engines', 'filter', 'write', 'live', 'server'];

function forbid(name, from, to) {
  return { name, severity: 'error', from, to };
}

function inOrder(top, layers) {
  const anyOf = (names) => `^${top}/(${names.join('|')})[/.]`;
  const rules = layers.map((layer, i) =>
    forbid(
      `${top}-${layer}-looks-up`,
      { path: anyOf([layer]) },
      { path: `^${top}/`, pathNot: anyOf(layers.slice(0, i + 1)) },
    ),
  );
  return [...rules, forbid(`${top}-unknown-layer`, { path: `^${top}/`, pathNot: anyOf(layers) }, {})];
}

module.exports = {
  forbidden: [forbid('circle', {}, { circular: true }), ...inOrder('kernels', KERNELS), ...inOrder('streams', STREAMS)],
  options: {
    tsPreCompilationDeps: true,
    includeOnly: '^(kernels|streams|src|web)/',
  },
};
