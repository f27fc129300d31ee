// A budget that can be moved, with its plan shown at once.

import { make, telling, typedNumber, work } from "./work.js";

const ROUND_STEPS = [1, 1.5, 2, 3, 4, 5, 7.5];
const LEAST_BUDGET = 10000;
const LEAST_START = 200000; // enough for a house or two
const USUAL_SHARE = 0.003; // of the buildings' value, to start from

const tool = byId("tool-budget");
const slider = byId("budget-slider");
let run;
let budgets;
let markOnMap;

export function setUpBudget(result, mark) {
  [run, markOnMap, budgets] = [result, mark, []];
  const most = Math.max(result.value ?? 0, 100 * LEAST_BUDGET);
  for (let power = LEAST_BUDGET; power <= most; power *= 10)
    budgets.push(...ROUND_STEPS.map((step) => step * power).filter((budget) => budget <= most));
  Object.assign(slider, { min: 0, max: budgets.length - 1 });
  fill(byId("budget-label"), tr("Budget, {currency}", { currency: "EUR" }));
  fill(byId("plan"));
  fill(byId("plan-list"));
  show(budgets.find((budget) => budget >= Math.max(USUAL_SHARE * most, LEAST_START)));
}

function show(budget) {
  byId("budget").value = whole(budget);
  slider.value = budgets.findLastIndex((each) => each <= budget);
  slider.ariaValueText = money(budget);
}

function request() {
  const budget = typedNumber(byId("budget"), true);
  const require = byId("vital").checked ? ["school", "hospital"] : [];
  return { run: run.name, budget, objective: byId("objective").value, require };
}

async function plan() {
  const asked = request();
  show(asked.budget);
  byId("plan").ariaBusy = "true";
  const { state, result } = await work("budget", asked);
  if (!state || asked.run !== run.name) return;
  byId("plan").ariaBusy = "false";
  const sentences = result?.sentences ?? [];
  fill(
    byId("plan"),
    sentences.map((text) => element("p", {}, text)),
  );
  const item = ([name, works, cost]) =>
    element("li", {}, element("b", {}, name), element("small", {}, `${works} · ${cost}`));
  fill(byId("plan-list"), (result?.first ?? []).map(item));
  markOnMap(tool.open ? result?.chosen : null);
}

slider.oninput = telling(() => {
  show(budgets[slider.value]);
  return plan();
});
for (const id of ["budget", "objective", "vital"]) byId(id).onchange = telling(plan);
byId("budget").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault(); // Enter shows the plan; only the button saves it
  telling(plan)();
};
tool.ontoggle = telling(() => (tool.open ? plan() : markOnMap(null)));
tool.querySelector("form").onsubmit = telling(() => make("prioritise", request()));
