// The Headers tab's Authorization also goes into the websocket's connection_init.
let headers = {};
const send = GraphiQL.createFetcher({
  url: "/graphql",
  enableIncrementalDelivery: false,
  wsClient: graphqlWs.createClient({
    url: `${location.origin.replace(/^http/, "ws")}/graphql`,
    connectionParams: () => headers,
  }),
});

function fetcher(operation, options) {
  headers = options?.headers ?? {};
  return send(operation, options);
}

ReactDOM.createRoot(document.getElementById("graphiql")).render(
  React.createElement(GraphiQL, { fetcher, defaultQuery: "{\n  now\n  corridors {\n    code\n  }\n}\n" }),
);
