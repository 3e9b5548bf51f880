// Behind a path prefix, the routes are beside this page and not at the root.
fetch("openapi.json")
  .then((response) => response.json())
  .then((document) => {
    const servers = [{ url: new URL(".", location.href).href.replace(/\/$/, "") }];
    SwaggerUIBundle({ spec: { ...document, servers }, dom_id: "#reference", validatorUrl: null, tryItOutEnabled: true });
  });
