export const STYLE = `
:root { --ink: #1d2430; --faint: #667085; --line: #d9dee7; --paper: #fff; --panel: #f5f7fa; --bad: #c62f2f; }
@media (prefers-color-scheme: dark) {
  :root { --ink: #e4e8ef; --faint: #97a1b3; --line: #39414f; --paper: #15191f; --panel: #1e242d; --bad: #f07575; }
}
body { font: 14px/1.45 system-ui, sans-serif; color: var(--ink); background: var(--paper); max-width: 1100px; margin: 32px auto; padding: 0 20px; }
h1 { font-size: 22px; margin: 0; }
h2 { font-size: 17px; margin: 32px 0 10px; }
h3 { font-size: 13px; margin: 16px 0 6px; color: var(--faint); }
p, pre { margin: 6px 0; overflow-wrap: anywhere; }
pre { white-space: pre-wrap; background: var(--panel); padding: 10px 12px; border-left: 3px solid var(--bad); }
dl { display: flex; flex-wrap: wrap; gap: 10px; margin: 18px 0; }
dl div { background: var(--panel); border-radius: 6px; padding: 8px 14px; }
dt, .note, .legend { color: var(--faint); font-size: 12px; }
dd { margin: 0; font-size: 17px; font-weight: 600; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 9px; border-bottom: 1px solid var(--line); text-align: left; vertical-align: top; }
th { color: var(--faint); font-size: 12px; }
td { overflow-wrap: anywhere; }
.figures :is(th, td):nth-child(n + 3) { text-align: right; white-space: nowrap; }
.bad { color: var(--bad); font-weight: 600; }
.scroll { overflow-x: auto; }
svg text { fill: var(--faint); font-size: 12px; }
svg path { fill: none; stroke: var(--line); }
.graph path { stroke: var(--faint); }
.stage rect { fill: var(--panel); stroke: var(--line); }
.stage.unfinished rect { stroke: var(--bad); }
.stage .name { fill: var(--ink); font-weight: 600; }
.won { fill: #3f7ad6; background: #3f7ad6; }
.backup { fill: #2f9e77; background: #2f9e77; }
.abandoned { fill: #aab2c0; background: #aab2c0; }
.failed { fill: #d64545; background: #d64545; }
.legend span { margin-right: 16px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 5px; }
`;
