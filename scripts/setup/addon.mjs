/** @param {{ required: boolean }} options */
export function ensureAddon({ required }) {
  void required;
}
