"""Optuna tunes the hybrid at a fixed budget of evaluations, and prunes poor trials early."""

import optuna

import gpu_gafwa

instance = gpu_gafwa.read("demo")


def objective(trial: optuna.Trial) -> float:
    search = gpu_gafwa.Search(
        instance,
        algorithm="hybrid",
        evaluations=20_000,
        seed=trial.number,
        mutation=trial.suggest_float("mutation", 0.01, 1, log=True),
        crossover_operator=trial.suggest_categorical("crossover_operator", ["pmx", "ox"]),
        selection=trial.suggest_categorical("selection", ["roulette", "tournament"]),
    )
    while now := search.step():
        if now.generation % 50 == 0:
            trial.report(now.cost, now.generation)
            if trial.should_prune():
                raise optuna.TrialPruned
    result = search.result()
    return result.cost.total if result.feasible else float("inf")


study = optuna.create_study(
    sampler=optuna.samplers.TPESampler(seed=1),
    pruner=optuna.pruners.MedianPruner(n_warmup_steps=50),
)
study.optimize(objective, n_trials=20)
print(study.best_value, study.best_params)
