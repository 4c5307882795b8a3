/** Returns a function that holds back each result until all that it was given before have settled. */
export function inOrder(): <Result>(result: Promise<Result>) => Promise<Result> {
  let earlier: Promise<unknown> = Promise.resolve();
  return (result) => {
    const settled = Promise.allSettled([earlier, result]).then(() => undefined);
    earlier = settled;
    return settled.then(() => result);
  };
}
