// The API reference. Requests made from it carry the session's token against forgery.
const reference = document.getElementById("reference");

SwaggerUIBundle({
  domNode: reference,
  url: reference.dataset.schema,
  defaultModelsExpandDepth: -1,
  validatorUrl: null,
  requestInterceptor: (request) => ({
    ...request,
    headers: { ...request.headers, "X-CSRFToken": document.body.dataset.csrf },
  }),
});
