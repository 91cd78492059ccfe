import { Html } from './html';

export const STYLE = new Html(`
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b2330; --quiet: #5d6878; --line: #e1e5eb;
  --blue: #3568d4; --green: #187a4b; --amber: #a56400; --red: #c23838; --violet: #8257c8; --teal: #12858f; --orange: #e8790c }
@media (prefers-color-scheme: dark) { :root { --page: #12161c; --card: #1a2029; --ink: #e6eaf0; --quiet: #98a3b3;
  --line: #2b3440; --blue: #6f9cf5; --green: #4cc38a; --amber: #e5a83b; --red: #f07878; --violet: #b291ea; --teal: #4cc0ca; --orange: #ffab4d } }
* { box-sizing: border-box }
body { margin: 0 auto; padding: 32px 20px; max-width: 1120px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 28px } h2 { margin: 0 0 12px; font-size: 17px } h3 { margin: 0; font-size: 14px }
p { margin: 4px 0 } section { margin-top: 20px; min-width: 0 } ul { margin: 0; padding-left: 20px }
.card { padding: 16px; border: 1px solid var(--line); border-radius: 10px; background: var(--card); min-width: 0 }
.grid { display: grid; gap: 12px; grid-template-columns: repeat(auto-fill, minmax(min(100%, 240px), 1fr)) }
.totals { grid-template-columns: repeat(auto-fit, minmax(min(45%, 160px), 1fr)) }
.thirds { grid-template-columns: repeat(auto-fit, minmax(min(100%, 240px), 1fr)) } .halves > div { min-width: 0 }
.error { border-color: var(--red) } .error h2 { color: var(--red) }
summary { margin: 4px 0; cursor: pointer } section > details > summary { margin: 12px 0 } table + h3 { margin-top: 12px }
.legend { display: flex; flex-wrap: wrap; gap: 0 16px; margin-bottom: 10px }
.totals b { display: block; font-size: 26px; font-variant-numeric: tabular-nums }
.halves { gap: 0 12px; grid-template-columns: repeat(auto-fit, minmax(min(100%, 400px), 1fr)) }
.quiet { color: var(--quiet) } .small { font-size: 13px }
.spread { display: flex; justify-content: space-between; align-items: baseline; gap: 8px }
.spread span { white-space: nowrap }
.badge { padding: 1px 9px; border: 1px solid; border-radius: 99px; font-size: 13px; font-weight: 500; white-space: nowrap; vertical-align: middle }
.succeeded, .passed { color: var(--green) } .warned { color: var(--amber) } .failed { color: var(--red) }
table { width: 100%; border-collapse: collapse } th { text-align: left; font-weight: 500 }
th, td { padding: 5px 12px 5px 0 } td:last-child { padding-right: 0 }
.lines tr + tr { border-top: 1px solid var(--line) }
.bars th { min-width: 6.5em } .wide { width: 55% }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums }
.bar { height: 12px; border-radius: 3px; background: var(--blue) } .half { width: 38% } .track { border-radius: 3px; background: var(--line) }
.run { color: var(--blue) } .other { color: var(--orange) } .reference { color: var(--ink) }
.bar.other, .bar.reference { height: 3px; margin-top: 1px; background: currentColor }
.shares { margin-top: 8px; table-layout: fixed } .shares th { overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.shares .half { width: 30% } .shares th, .shares td { padding: 2px 8px 2px 0 } .shares .run { height: 9px } .shares .number { width: 3.8em; padding-right: 0 }
path { fill: none; stroke: currentColor; stroke-width: 1.5; vector-effect: non-scaling-stroke } path.reference { stroke-dasharray: 3 2 }
.past { opacity: .45 }
svg { display: block; width: 100%; border-bottom: 1px solid var(--line) } rect:hover { opacity: .7 }
.histogram { height: 76px; margin: 10px 0 4px; fill: var(--blue) }
.key { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 2px; background: currentColor }
.timeline rect { fill: currentColor }
.stage-0 { color: var(--blue) } .stage-1 { color: var(--teal) } .stage-2 { color: var(--violet) }
.stage-3 { color: var(--amber) } .stage-4 { color: var(--green) }
`);
