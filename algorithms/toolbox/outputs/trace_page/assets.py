"""The page's style sheet and script. Without the script, or on paper, all steps are shown."""

STYLE = """
html{font:15px/1.4 sans-serif;color:#222;background:#fff}
body{max-width:62em;margin:1em auto;padding:0 1em}
h1{font-size:1.5em;margin:0 0 .5em} h3{margin:0 0 .3em;font-size:1.1em}
h2{margin:1.6em 0 .3em;font-size:1.2em;border-bottom:1px solid #ccc;break-after:avoid}
section{display:flex;flex-wrap:wrap;align-items:start;gap:.3em 1em;margin:.8em 0;break-inside:avoid}
section>div{flex:1 1 17em;min-width:0;overflow-wrap:anywhere} p,ol{margin:0 0 .4em}
ol{padding-left:1.4em} figure{margin:0;flex:0 1 22em} figure>svg{display:block;width:100%}
code{font:inherit;color:#14538f;font-weight:600;display:inline-block}
.output{border-top:1px solid #ccc;padding-top:.3em} .output b{background:#ffe3b8}
.where{display:none;color:#555;font-size:.8em} .legend svg{width:.9em;margin:0 .3em 0 .5em}
table{border-collapse:collapse;margin:0 0 .4em} td,th{padding:0 .8em 0 0;text-align:left}
td,th{vertical-align:top;overflow-wrap:normal} th:first-child,.legend span{white-space:nowrap}
nav{display:none}
path{fill:none;stroke-linejoin:round;fill-rule:evenodd;stroke-width:2}
text{font-size:20px;paint-order:stroke;stroke:#fff;stroke-width:4px}
.code{fill:#555;font-size:17px}
.shape{fill:#eee} .shape,.path{stroke:#999} .regions{stroke:#bbb;stroke-dasharray:3 6}
.window{stroke:#f08a24;stroke-width:3} .border{stroke:#f08a24;stroke-width:9}
.edge{stroke:#222;stroke-width:4} .end{fill:#222} .passed,.before{stroke:#222;stroke-dasharray:8 6}
.ray{stroke:#7b4fa3;stroke-dasharray:10 6} .tick{stroke:#7b4fa3;stroke-width:3}
.so-far{stroke:#2f7fc4;stroke-width:6} .dropped{stroke:#c33;stroke-width:4}
.after{stroke:#2f7fc4;stroke-width:4;fill:#2f7fc4;fill-opacity:.25}
.kept,.cut,.corner{stroke:#fff} .kept{fill:#2f7fc4} .cut{fill:#f08a24} .corner{fill:#7b4fa3}
@media screen{
.scripted nav{display:flex;flex-wrap:wrap;gap:.4em .6em;align-items:center}
button,select{font:inherit;padding:.2em .7em;max-width:100%}
.single{max-width:none;margin:0;padding:.5em 1em;box-sizing:border-box;font-size:17px}
.single h2,.single section{display:none} .single h1{font-size:1.1em;margin:0 0 .3em}
.single section.shown{display:flex} .single .where{display:block} .single figure{flex:1 1 100%}
}
@media screen and (min-width:700px) and (orientation:landscape){
.single{height:100vh;display:flex;flex-direction:column;font-size:max(15px,min(3.2vh,1.8vw))}
.single header{display:flex;justify-content:space-between;align-items:center;gap:0 1em}
.single section.shown{flex:1;min-height:0;flex-wrap:nowrap;align-items:stretch;margin:.4em 0 0}
.single figure{flex:0 0 54%} .single figure>svg{height:100%} .single section>div{overflow-y:auto}
.single .rule{font-size:.9em} .single .rule figure{flex-basis:40%} .single nav{font-size:.8em}
.single .rule figure>svg{height:auto}
}
@media print{body{font-size:10pt;margin:0} figure{flex:0 0 62mm}}
"""

SCRIPT = """
const slides = [...document.querySelectorAll("section")], page = document.body.classList;
const [back, counter, next, menu, all] = document.querySelector("nav").children;
let at = 0;
function show(number) {
  at = Math.max(0, Math.min(slides.length - 1, number));
  slides.forEach((slide, n) => slide.classList.toggle("shown", n == at));
  counter.textContent = counter.dataset.text.replace("{}", at + 1).replace("{}", slides.length);
  back.disabled = at == 0;
  next.disabled = at == slides.length - 1;
  menu.value = [...menu.options].filter(option => option.value <= at).pop().value;
  page.add("single");
  history.replaceState(null, "", "#" + (at + 1));
}
back.onclick = () => show(at - 1);
next.onclick = () => show(at + 1);
menu.onchange = () => { show(+menu.value); menu.blur(); };
all.onclick = () => page.toggle("single");
onhashchange = () => show((parseInt(location.hash.slice(1)) || 1) - 1);
onkeydown = event => {
  const steps = {ArrowLeft: -1, ArrowUp: -1, PageUp: -1, ArrowRight: 1, ArrowDown: 1, PageDown: 1,
    Home: -slides.length, End: slides.length};
  const isOurs = page.contains("single") && !event.altKey && event.target != menu;
  if (isOurs && event.key in steps) { event.preventDefault(); show(at + steps[event.key]); }
};
page.add("scripted");
onhashchange();
"""
