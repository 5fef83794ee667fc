// One websocket (graphql-transport-ws) that says when something has changed, and comes back after a drop.

import { ask } from "./api.js";
import { authorization } from "./session.js";

const PUBLIC_FEEDS = ["auctionStatusChanges", "auctionSpecifications", "nominationGateChanges"];
const PING_MS = 20_000;
const LONGEST_WAIT_MS = 15_000;

export async function follow({ readsLog, onChange, onState }) {
  for (let wait = 500; ; wait = Math.min(wait * 2, LONGEST_WAIT_MS)) {
    function onOpen() {
      wait = 500;
      onState(true);
      onChange();
    }
    await listen(readsLog ? ["eventLog"] : PUBLIC_FEEDS, onOpen, onChange).catch(() => {});
    onState(false);
    // Uneven waits keep all pages from coming back at the same moment.
    await new Promise((resume) => setTimeout(resume, wait * (0.5 + Math.random())));
  }
}

/** Ends when the socket does. The cursor is read first and the view after it, so no change falls between the two. */
async function listen(feeds, onOpen, onChange) {
  const { latestCursor: after } = await ask("{ latestCursor }");
  const payload = await authorization();
  const socket = new WebSocket(new URL("graphql", location.href).href.replace(/^http/, "ws"), "graphql-transport-ws");
  const send = (message) => socket.send(JSON.stringify(message));
  let heartbeat;
  let heard = false;

  await new Promise((end) => {
    socket.onclose = end;
    socket.onopen = () => send({ type: "connection_init", payload });
    socket.onmessage = ({ data }) => {
      const { type } = JSON.parse(data);
      heard = true;
      if (type === "connection_ack") {
        for (const id of feeds) {
          const query = `subscription($after: String) { ${id}(after: $after) { cursor } }`;
          send({ type: "subscribe", id, payload: { query, variables: { after } } });
        }
        onOpen();
      } else if (type === "next") onChange();
      else if (type === "ping") send({ type: "pong" });
      else if (type === "error" || type === "complete") end();
    };
    // A dead line sends no close frame.
    heartbeat = setInterval(() => {
      if (heard) send({ type: "ping" });
      else end();
      heard = false;
    }, PING_MS);
  });
  clearInterval(heartbeat);
  socket.close();
}
