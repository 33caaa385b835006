// The page of news draws its bars with styles alone.

start(() => {});
