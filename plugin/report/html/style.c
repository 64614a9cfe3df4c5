/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "plugin/report/html/style.h"

/* A class sets the colour --c, and an element decides what to paint with it. */
static const char colours[] =
    ":root{--ink:#1c2430;--dim:#5b6675;--rule:#dde2e9;--paper:#fff;--shade:#f4f6f9;\n"
    " --red:#c0262d;--amber:#a65f00;--green:#17733c;--blue:#1565c0;--orange:#d9650b;--teal:#0b8f86;--pink:#c2189b}\n"
    "@media screen and (prefers-color-scheme:dark){:root{color-scheme:dark;\n"
    " --ink:#e4e8ee;--dim:#9ba6b5;--rule:#343c48;--paper:#14181e;--shade:#1d232c;\n"
    " --red:#ff7b7b;--amber:#f0b24a;--green:#5fd08a;--blue:#6fb1ff;--orange:#ff9d52;--teal:#3fcfc4;--pink:#ff7ae0}}\n"
    ".error,.fail{--c:var(--red)}.warning{--c:var(--amber)}.pass{--c:var(--green)}.note,.unknown{--c:var(--dim)}\n"
    ".main{--c:var(--blue)}.upper{--c:var(--orange)}.lower{--c:var(--teal)}.impossible{--c:var(--pink)}\n";

static const char text[] =
    "body{max-width:920px;margin:0 auto;padding:14px 20px 40px;font:15px/1.45 system-ui,sans-serif;\n"
    " color:var(--ink);background:var(--paper);overflow-wrap:anywhere}\n"
    "h1,h2,h3,p,dl,dd,figure{margin:0}h1{font-size:26px;color:var(--c)}h2{font-size:19px}h3{font-size:16px}\n"
    "section{margin-top:28px}section>h3{margin:22px 0 6px}code{font-size:13px}\n"
    ".aside{color:var(--dim);font-size:13px;font-weight:400}\n"
    ".verdict{margin:4px 0 10px}.verdict p{margin-top:4px}\n"
    "article{margin:10px 0;padding:10px 14px;border-left:5px solid var(--c);border-radius:4px;\n"
    " background:var(--shade)}\n"
    "article h3{font-size:18px}article.note h3{font-size:15px}article b,summary code,th code{color:var(--c)}\n"
    "article dl{margin-top:6px}article:not(.note) dd:last-child{font-weight:600}\n"
    "dl{display:grid;grid-template-columns:6em 1fr;gap:2px 10px}dt{color:var(--dim)}dd{grid-column:2}\n"
    ".checks{display:grid;grid-template-columns:repeat(3,1fr);gap:8px;margin:10px 0;padding:0;list-style:none}\n"
    ".checks li{padding:6px 10px;border:1px solid var(--rule);border-radius:4px}.checks .fail{border-color:var(--c)}\n"
    ".checks em{float:right;color:var(--c);font-style:normal;font-weight:600}\n"
    ".checks p{clear:both;color:var(--dim);font-size:13px}.checks ::first-letter{text-transform:uppercase}\n"
    "table{width:100%;margin-top:6px;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}\n"
    "tr{border-bottom:1px solid var(--rule)}th,td{padding:4px 12px 4px 0;text-align:left;font-weight:400}\n"
    "td,thead{overflow-wrap:normal}thead{color:var(--dim);font-size:13px}\n"
    ".values td:nth-child(-n+4){white-space:nowrap}.values td:nth-child(5){min-width:12em}\n"
    ".trouble td:nth-child(2){color:var(--amber);font-weight:600}\n"
    "summary{padding:6px 0;cursor:pointer}.battery{border-top:1px solid var(--rule)}\n"
    ".battery>summary{font-weight:600}.battery dl{margin-bottom:10px;font-size:14px}\n";

/* The figures' margins hold the axes' labels. */
static const char drawings[] =
    "figure{padding:6px 26px 26px 46px}svg{overflow:visible}\n"
    ".plot,.track{display:block;width:100%;height:120px}.empty{height:16px}\n"
    ".track{height:12px;background:var(--shade)}.timeline p{margin:4px 0 2px;font-size:14px}\n"
    ".legend{display:flex;flex-wrap:wrap;gap:0 14px;align-items:baseline;font-size:13px;color:var(--dim)}\n"
    "figcaption{margin:0 -26px 10px -46px}figcaption b{color:var(--ink);font-size:14px}\n"
    ".key::before{content:'';display:inline-block;width:14px;margin-right:5px;vertical-align:middle;\n"
    " border-top:3px solid var(--c)}\n"
    ".key.impossible::before{width:0;border:4px solid var(--c);border-radius:4px}\n"
    ".key.mark::before{width:0;border:6px solid var(--c);opacity:.35}\n"
    "line{stroke:var(--rule);shape-rendering:crispEdges}.zero{stroke:var(--dim)}\n"
    "text{fill:var(--dim);font-size:12px}.x{text-anchor:middle}.y{text-anchor:end}\n"
    "path{fill:var(--c);stroke:var(--c);stroke-linecap:round;stroke-linejoin:round;vector-effect:non-scaling-stroke}\n"
    ".line{stroke-width:1.5;fill-opacity:.7}.dots{stroke-width:5}.dots.impossible{stroke-width:8}\n"
    "path.mark{stroke-width:3;opacity:.18}path.note{opacity:.35}.track path.mark{opacity:1}\n";

static const char media[] =
    "@media (max-width:600px){body{padding:10px 12px "
    "30px}h1{font-size:22px}h2{font-size:17px}.spare,thead{display:none}\n"
    " dl{display:block}dt{margin-top:4px;font-size:12px}\n"
    " .checks{grid-template-columns:1fr;gap:4px}.checks li{padding:3px 10px}\n"
    " tr{display:flex;flex-wrap:wrap;padding:5px 0}th,td{padding:0 12px 0 0}td:empty{display:none}\n"
    " .values td:nth-child(5){min-width:0}th{width:100%;font-weight:600}}\n"
    "@media print{body{max-width:none;padding:0;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    " article,figure,tr,dl,.checks{break-inside:avoid}h2,h3,summary,h2+p{break-after:avoid}\n"
    " summary{list-style:none}details::details-content{content-visibility:visible}.plot:not(.empty){height:96px}}\n";

void bms_write_style(bms_page_t *page)
{
    g_string_append_printf(page->text, "<style>\n%s%s%s%s</style>\n", colours, text, drawings, media);
}
