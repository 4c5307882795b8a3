/** A module, bundled with all that it imports, as text. scripts/build-web.js makes it. */
declare module '*?source' {
  const source: string;
  export default source;
}
