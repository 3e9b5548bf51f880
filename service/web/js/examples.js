const box = (low, high, ...names) => Object.fromEntries(names.flatMap((name) => [[`low.${name}`, low], [`high.${name}`, high]]));
const WAVES = "cos(x) + 5cos(1.6x) - 2cos(2x) + 5cos(4.5x) + 7cos(9x)";
const ROSENBROCK = { expression: "100(y - x²)² + (1 - x)²", "start.x": "-1.2", "start.y": "1" };

export const EXAMPLES = {
  "A proven minimum": { expression: "sin(x) + sin(10x/3) + x²/20", ...box("-6", "8", "x") },
  "Golden section": { expression: "x - 5 sin(x)", method: "golden", ...box("0", "3", "x") },
  "Rosenbrock's valley": { ...ROSENBROCK, method: "bfgs" },
  "A beam from a log": { expression: "x y²", goal: "max", constraints: "x² + y² ≤ 4", ...box("0", "2.5", "x", "y"), "start.x": "0.4", "start.y": "0.4" },
  "Every minimum": { task: "all", expression: WAVES, ...box("0", "7", "x") },
  "A race": { ...ROSENBROCK, task: "compare", rival: "newton,conjugate-gradient,bfgs,nelder-mead" },
  "Cooling coffee": {
    task: "fit",
    expression: "T = room + rise*e^(-t/tau)",
    data: "t,T\n0,88.1\n4,75.0\n8,65.2\n12,56.3\n16,50.1\n20,44.4\n25,39.3\n30,35.0\n40,29.3\n50,26.0\n60,23.8",
  },
  "A pole": { expression: "1/(x - 0.3) + x", ...box("-1", "2", "x") },
};
