// A link's key is its fragment, which only the browser sees. Without scripts, the person pastes the link.
const key = document.getElementById("key");
if (location.hash) {
  key.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
}
document.getElementById("key-entry").hidden = key.value !== "";
