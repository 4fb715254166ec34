"""NN3 in PyTorch on the expanded features, with the objective, start and stopping rule of Hindcast's networks.

It is trained once on batches dealt as Hindcast's are, and once on a full shuffle.
"""

import json
import sys
import time

import numpy as np
import torch

folder = sys.argv[1]
with open(f"{folder}/task.json") as file:
    task = json.load(file)
torch.set_num_threads(1)
torch.set_flush_denormal(True)


def read(name, dtype):
    return np.fromfile(f"{folder}/{name}.bin", dtype)


def expanded_features():
    months, rows, count, groups = task["months"], task["rows"], task["characteristics"], task["groups"]
    ranks = read("ranks", np.int16).reshape(months, count, rows)
    scales = read("scales", np.float64).reshape(months, count).astype(np.float32)
    macro = read("macro", np.float64).reshape(months, -1).astype(np.float32)
    products = macro.shape[1] * count
    features = np.zeros((months, rows, products + groups), np.float32)
    for t in range(months):
        features[t, :, :products] = np.kron(macro[t], ranks[t].T * scales[t])
    features = features.reshape(months * rows, -1)
    if groups:
        features[np.arange(months * rows), products + read("groups", np.int16)] = 1
    return features


split = task["trainMonths"] * task["rows"]
features, target = expanded_features(), read("target", np.float64)
means = features[:split].mean(0, dtype=np.float64)
squares = np.einsum("ij,ij->j", features[:split], features[:split], dtype=np.float64) / split
features /= np.sqrt(squares - means**2).astype(np.float32)
centre, spread = target[:split].mean(), target[:split].std()
x, y = torch.from_numpy(features), torch.from_numpy((target - centre) / spread).float()


def new_network():
    layers, inputs = [], x.shape[1]
    for width in task["widths"]:
        linear = torch.nn.Linear(inputs, width)
        torch.nn.init.xavier_uniform_(linear.weight, gain=1 if layers else 0.1)
        torch.nn.init.zeros_(linear.bias)
        layers += [linear, torch.nn.ReLU(inplace=True), torch.nn.BatchNorm1d(width, momentum=1)]
        inputs = width
    output = torch.nn.Linear(inputs, 1)
    torch.nn.init.zeros_(output.weight)
    torch.nn.init.zeros_(output.bias)
    return torch.nn.Sequential(*layers, output)


def deal_shuffled(_random):
    """One epoch's batches from a shuffle of all the rows. Each is sorted, which makes it quicker to fetch."""
    return [batch.sort().values for batch in torch.randperm(split).split(task["batch"])]


def deal_stretches(random):
    """One epoch's batches, dealt as Hindcast deals them: a stretch of each month, which is the fastest to fetch."""
    months, rows = task["trainMonths"], task["rows"]
    count, share = split // task["batch"], task["batch"] // months
    assert count * share == rows, "The training rows must be a multiple of the batch."
    turns = random.permuted(np.tile(np.arange(count), (months, 1)), axis=1).T
    starts = (share * turns + random.integers(rows, size=months)) % rows
    order = starts[:, :, None] + np.arange(share)
    order -= rows * (order >= rows)
    order += rows * np.arange(months)[:, None]
    return torch.from_numpy(order.reshape(count, -1))


def fit(seed, deal):
    """The seconds of all the epochs, and the best epoch's validation R² against the training mean."""
    torch.manual_seed(seed)
    network, random = new_network(), np.random.default_rng(seed)
    weights = [layer.weight for layer in network if isinstance(layer, torch.nn.Linear)]
    penalties = [task["l1"] / spread**2] * (len(weights) - 1) + [task["l1"] / spread]
    optimiser = torch.optim.Adam(network.parameters(), lr=task["rate"], foreach=True)
    buffer = torch.empty(task["batch"], x.shape[1])
    start, errors = time.process_time(), []
    for _ in range(task["epochs"]):
        network.train()
        for batch in deal(random):
            torch.index_select(x, 0, batch, out=buffer)
            optimiser.zero_grad(set_to_none=True)
            torch.nn.functional.mse_loss(network(buffer).squeeze(1), y[batch]).backward()
            for weight, penalty in zip(weights, penalties):
                weight.grad.add_(weight.detach().sign(), alpha=penalty)
            optimiser.step()
        with torch.no_grad():
            network(buffer)
            network.eval()
            forecasts = torch.cat([network(rows) for rows in x[split:].split(task["batch"])]).squeeze(1)
            errors.append((forecasts - y[split:]).double().square().mean().item())
    seconds = time.process_time() - start
    return {"seconds": seconds, "r2": 1 - min(errors) / y[split:].double().square().mean().item()}


deals = {"stretches": deal_stretches, "shuffled": deal_shuffled}
fits = {name: [fit(seed, deal) for seed in range(task["seeds"])] for name, deal in deals.items()}
print(json.dumps({"version": torch.__version__, **fits}))
