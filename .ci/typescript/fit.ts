// A fit, a named model and a forecast, through types generated from /openapi.json. No cast is needed.
//
//   curl -O http://127.0.0.1:8000/openapi.json
//   npm install && npm run generate && npm run build && node fit.js http://127.0.0.1:8000

import createClient from "openapi-fetch";
import type { components, paths } from "./sgfa.js";

type Schemas = components["schemas"];

const sgfa = createClient<paths>({ baseUrl: process.argv[2] });

function answer<Data>(reply: { data?: Data; error?: Schemas["Problem"] }): Data {
  if (reply.data === undefined) throw new Error(`${reply.error?.code}: ${reply.error?.detail}`);
  return reply.data;
}

const columns = ["output", "sales", "hours", "cpi", "ppi", "wages"];
const groups = ["real", "real", "real", "prices", "prices", "prices"];
const data = Array.from({ length: 60 }, (_, month) =>
  groups.map(
    (group, series) =>
      Math.sin(month / (group === "real" ? 3 : 7)) + 0.3 * Math.sin((month * (series + 2)) ** 2),
  ),
);

const job = answer(
  await sgfa.POST("/v1/fits", {
    params: { header: { prefer: "wait=60" } },
    body: { data: { columns, data }, groups, options: { n_factors: 2 } },
  }),
);
if (job.result?.kind !== "fit") throw new Error(`The job is ${job.status}: ${job.error?.detail}`);
const loadings: (number | null)[][] = job.result.loadings.data;

const path = { name: "from-typescript" };
const kept = answer(
  await sgfa.PUT("/v1/models/{name}", { params: { path }, body: { job: job.id } }),
);
const { forecast } = answer(
  await sgfa.POST("/v1/models/{name}/forecasts", {
    params: { path, query: { version: kept.version, fields: "forecast.mean" } },
    body: { options: { horizon: 4 } },
  }),
);
const { jobs } = answer(await sgfa.GET("/v1/jobs", { params: { query: { status: "succeeded" } } }));

// @ts-expect-error A misspelt option does not compile.
const misspelt: Schemas["FitRequest"]["options"] = { nfactors: 2 };
// @ts-expect-error Nor does a method that does not exist.
const unknown: Schemas["FitRequest"]["options"] = { method: "pca" };

console.log(
  JSON.stringify({ loadings, mean: forecast?.mean.data, jobs: jobs.map(({ id }) => id) }),
);
