// The documents that the server is told about.

export const NETLISTS = [
  { scheme: "file", language: "gearcell-netlist" },
  // Another SPICE extension may have claimed these files for its own language.
  { scheme: "file", pattern: "**/*.{cdl,sp,spi,spice,cir,scs}" },
];

/** The server ignores the TOML files that are not its own. */
export const RULE_FILES = [{ scheme: "file", pattern: "**/*.{toml,layer}" }];
