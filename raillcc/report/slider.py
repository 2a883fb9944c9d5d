"""A slider that swaps frames, drawn in advance, into the figure above it.

It needs no kernel, widget library or network. Its script makes the control, so wherever scripts do
not run, as on a git host, only the plain figure is left.
"""

import json
from collections.abc import Sequence

_SCRIPT = """{
const {label, frames, first} = %s;
const script = document.currentScript, box = document.createElement("label");
const input = document.createElement("input"), words = document.createElement("output");
Object.assign(input, {type: "range", min: 0, max: frames.length - 1, value: first});
input.setAttribute("aria-label", label);
input.dataset.lmSuppressShortcuts = "true";  // or JupyterLab would take the arrow keys
input.style.cssText = "flex: 0 1 18em; min-width: 6em";
const describe = () => input.ariaValueText = words.value = frames[input.value].value;
input.oninput = () => {
  const above = (image) => image.compareDocumentPosition(box) & Node.DOCUMENT_POSITION_FOLLOWING;
  const {png, alt} = frames[input.value];
  Object.assign([...document.images].findLast(above), {src: `data:image/png;base64,${png}`, alt});
  describe();
};
describe();
box.className = "slider";
box.style.cssText = "display: flex; flex-wrap: wrap; gap: .2em .8em; align-items: center";
box.append(label, input, words);
script.parentNode.querySelector(".slider")?.remove();
script.before(box);
}"""


def slider_html(label: str, frames: Sequence[dict[str, str]], first: int) -> str:
    """Each frame has its `value` in words, a `png` in base 64, and its `alt` text."""
    data = json.dumps({"label": label, "frames": frames, "first": first}).replace("<", "\\u003c")
    return f'<div><script nonce="fold">{_SCRIPT % data}</script></div>'
