"""The flow formulation, rebuilt as a user would: from the public names of homloc_ip alone."""

import homloc_ip as hl


def flow(problem, run):
    model = hl.Model(problem)
    net, inflow = [], dict.fromkeys(model.v, 0)
    for (tail, head), used in model.x.items():
        forward = model.add_variable(f"forward_{tail}_{head}")
        backward = model.add_variable(f"backward_{tail}_{head}")
        model.add(forward + backward == used)
        net.append(forward - backward)
        inflow[head] += net[-1]
        inflow[tail] -= net[-1]
    for total in inflow.values():
        model.add(total == 0)

    cocycles = hl.integer_cocycles(problem)
    for number in range(cocycles.shape[0]):
        row = cocycles[[number]]
        odd, most = int(number in problem.target), int(abs(row).sum()) // 2
        # Reversing every loop costs nothing, so the first odd pairing may be positive.
        least = 0 if number in problem.target[:1] else -most - odd
        half = model.add_variable(f"k_{number}", least, most, branch_first=True)
        pairing = sum(
            factor * net[edge] for edge, factor in zip(row.indices, row.data, strict=True)
        )
        model.add(pairing == odd + 2 * half)
    model.solve_for(run)


flow.refusal = lambda problem: None if problem.dimension == 1 else "it orients loops"
