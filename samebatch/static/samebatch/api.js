// The pages' scripts use the REST API, with the signed-in session.

export async function api(path, body) {
  const options = { headers: {} };
  if (body) {
    options.method = "POST";
    options.headers["X-CSRFToken"] = document.querySelector("[name=csrfmiddlewaretoken]").value;
    options.body = body instanceof FormData ? body : JSON.stringify(body);
    if (!(body instanceof FormData)) options.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(document.body.dataset.api + path, options);
  const answer = await response.json().catch(() => [interpolate(gettext("The server answered %s."), [response.status])]);
  if (!response.ok) throw new Error(Object.values(answer).flat().join(" "));
  return answer;
}

export const caseName = (reference, agency) => (agency ? `${reference} (${agency})` : reference);

// Ends in the id, which tells samples of the same name apart.
export const sampleLabel = (sample) => `${sample.reference} · ${caseName(sample.case_reference, sample.case_agency)} #${sample.id}`;
