// The addresses of the views. They stand after the #, so a job can be bookmarked.

export const bookLink = (modelPath) => `#/${modelPath}`;
export const historyLink = (modelPath) => `#/${modelPath}/jobs`;
export const jobLink = (modelPath, id) => `#/${modelPath}/jobs/${id}`;

export function currentRoute() {
  const [, modelPath, jobs, jobId] =
    location.hash.match(/^#\/([\w-]+\/[\w-]+)(\/jobs(?:\/([\w-]+))?)?$/) ?? [];
  return { modelPath, jobId, view: jobId ? "job" : jobs ? "history" : "book" };
}
