const box = (low, high, ...names) => Object.fromEntries(names.flatMap((name) => [[`low.${name}`, low], [`high.${name}`, high]]));
const WAVES = "cos(x) + 5cos(1.6x) - 2cos(2x) + 5cos(4.5x) + 7cos(9x)";
const ROSENBROCK = { expression: "100(y - x²)² + (1 - x)²", "start.x": "-1.2", "start.y": "1" };

export const EXAMPLES = {
  "A proven minimum": { expression: "sin(x) + sin(10x/3) + x²/20", ...box("-6", "8", "x") },
  "A diet": {
    expression: "sum(f.price*servings[f.food] for f in data)",
    constraints: "sum(f[n]*servings[f.food] for f in data) >= need[n] for n in need",
    parameters: '{"need": {"kcal": 2000, "protein": 55, "calcium": 800}}',
    table: "food,price,kcal,protein,calcium\noats,0.3,110,4,2\nchicken,2.4,205,32,12\neggs,1.3,160,13,54\nmilk,0.9,160,8,285\npie,2,420,4,22\nbeans,1.9,260,14,80",
    ...box("0", "4", "servings"),
  },
  "A knapsack": {
    expression: "maximize sum(worth[i]*take[i] for i in worth)\nsubject to sum(kilos[i]*take[i] for i in worth) <= 10",
    parameters: '{"worth": {"tent": 60, "stove": 45, "rope": 40, "lamp": 12},\n "kilos": {"tent": 6, "stove": 5, "rope": 5, "lamp": 2}}',
    "kind.take": "binary",
  },
  "A portfolio": {
    expression: "w @ cov @ w",
    constraints: "sum(w) == 1\ngain >= 0.09",
    parameters: '{"mu": [0.05, 0.08, 0.12],\n "cov": [[0.02, 0, 0], [0, 0.04, 0.01], [0, 0.01, 0.09]]}',
    define: "gain = mu @ w\nrisk = sqrt(w @ cov @ w)",
    shapes: "w = 3",
    ...box("0", "1", "w"),
  },
  "A likelihood": {
    expression: "maximize sum(log(normpdf((height - mu)/sd)/sd))",
    table: "height\n171\n182\n165\n176\n169\n188\n174\n179",
    ...box("160", "190", "mu"),
    ...box("3", "20", "sd"),
  },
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

/** Each takes x's name, and gives a fitted value's name through `own`, which keeps it apart from the columns. */
export const MODELS = {
  "Straight line": (x, own) => `${own("a")}*${x} + ${own("b")}`,
  Parabola: (x, own) => `${own("a")}*${x}^2 + ${own("b")}*${x} + ${own("c")}`,
  "Exponential growth or decay": (x, own) => `${own("a")}*exp(${own("k")}*${x}) + ${own("c")}`,
  "Power law": (x, own) => `${own("a")}*${x}^${own("p")}`,
  Logarithm: (x, own) => `${own("a")}*log(${x}) + ${own("b")}`,
  "Logistic S-curve": (x, own) => `${own("top")}/(1 + exp(-${own("k")}*(${x} - ${own("mid")})))`,
  "Saturation (Michaelis–Menten)": (x, own) => `${own("top")}*${x}/(${own("half")} + ${x})`,
  "Gaussian peak": (x, own) => `${own("a")}*exp(-(${x} - ${own("mid")})^2/(2*${own("width")}^2)) + ${own("c")}`,
  "Sine wave": (x, own) => `${own("a")}*sin(2*pi*${x}/${own("period")} + ${own("phase")}) + ${own("c")}`,
};
