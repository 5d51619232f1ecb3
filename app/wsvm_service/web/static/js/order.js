// Classes that have an order are shown in it. The API's probabilities keep the classes sorted.

/** `answer` has `classes` and rows of `probabilities`, and perhaps `true_classes` as indices. */
export function inOrder(answer, order) {
  if (!answer || !order) return answer;
  const places = order.map((label) => answer.classes.indexOf(label));
  return {
    ...answer,
    classes: order,
    probabilities: answer.probabilities.map((shares) => places.map((at) => shares[at])),
    true_classes: answer.true_classes?.map((code) => places.indexOf(code)),
  };
}
