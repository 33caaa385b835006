// The page of a stored model's forecast.

start(
  seriesPicker({
    first: data.first ?? 0,
    grouping: () => data.groupings[0],
    describe: () => "",
  }).refresh,
);
