"""Small seeded models with pumps, tanks, valves of each kind and controls, at altitudes to 4,000 m."""

import random

SIZES = (50, 80, 100, 150, 200, 250)
VALVES = (None, "PRV", "PSV", "FCV", "TCV", "PBV", "GPV")
SOURCES = ("gravity", "one point", "three points", "four points", "power")
_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CURVES", "PATTERNS", "CONTROLS")


def made_up_model(seed):
    """The text of an EPANET file. The seed's remainders choose the source and the valve, so that all pairs occur."""
    return _Model(seed).text()


class _Model:
    def __init__(self, seed):
        self.draw = random.Random(seed)
        self.source = SOURCES[seed % len(SOURCES)]
        self.is_us = self.source == "power"  # EPANET 2.3.5 misreads a power in kW
        self.base = self.draw.choice([0, 300, 1500, 2700, 4000])
        self.scale = self.draw.choice([1, 1, 1, 0.003]) if self.source == "gravity" else 1
        self.rows = {name: [] for name in _SECTIONS}
        self.ends = []
        self.total = 0
        self.nodes = [self.junction(f"J{n}", self.draw.choice([0, 1, 2, 4])) for n in range(self.draw.randint(4, 8))]
        self.nodes.append(self.junction("Last", 2))
        self.ends += [(self.draw.choice(self.nodes[:n]), self.nodes[n], "") for n in range(1, len(self.nodes))]
        self.ends += [(*self.draw.sample(self.nodes, 2), self.draw.choice(["", "", "CV"])) for _ in range(seed % 3)]
        for valve in (VALVES[seed % len(VALVES)], self.draw.choice([None] * 12 + list(VALVES))):
            self.add_valve(valve)
        self.add_tanks()
        self.add_source()
        if self.draw.random() < 0.2:
            self.ends.append((self.draw.choice(self.nodes), self.junction("Idle", 0), "Closed"))

    def height(self, metres):
        return f"{metres / 0.3048 if self.is_us else metres:.2f}"

    def flow(self, litres):
        return f"{litres * 15.85 if self.is_us else litres:.4f}"

    def size(self, millimetres):
        return f"{millimetres / 25.4 if self.is_us else millimetres:.6f}"

    def junction(self, name, demand):
        self.total += demand
        ground = self.height(self.base + self.draw.uniform(0, 15))
        self.rows["JUNCTIONS"].append(f"{name} {ground} {self.flow(demand * self.scale)} Day")
        return name

    def add_valve(self, kind):
        if kind is None:
            return
        number = len(self.rows["VALVES"])
        place = self.draw.randrange(len(self.ends))
        start, end, status = self.ends[place]
        inlet, outlet = (self.junction(f"{side}{number}", 0) for side in ("In", "Out"))
        self.ends[place : place + 1] = [(start, inlet, status), (outlet, end, "")]
        pressure = self.draw.uniform(25, 50) * (1.422 if self.is_us else 1)
        setting = {
            "FCV": self.flow(self.draw.uniform(0.1, 1.2) * self.total * self.scale),
            "TCV": self.draw.choice([1, 20, 200]),
            "PBV": f"{pressure / 10:.1f}",
            "GPV": f"Loss{number}",
        }.get(kind, f"{pressure:.1f}")
        self.rows["CURVES"] += [f"Loss{number} 0 0", f"Loss{number} {self.flow(30)} {self.height(8)}"]
        loss = self.draw.choice([0, 0, 5, 60])
        self.rows["VALVES"].append(f"V{number} {inlet} {outlet} {self.size(100)} {kind} {setting} {loss}")

    def add_tanks(self):
        for number in range(self.draw.choice([0, 1, 1, 2])):
            floor = self.height(self.base + self.draw.uniform(48, 58))
            level = self.height(self.draw.choice([0.5, 2, 3, 3, 5]))
            shape = f"{self.height(0.5)} {self.height(5)} {self.height(self.draw.choice([5, 9, 14]))}"
            self.rows["TANKS"].append(f"T{number} {floor} {level} {shape} 0")
            feeder = self.draw.choice([*self.nodes, *["T0"] * 3 * number])
            self.ends.append((*self.draw.sample([feeder, f"T{number}"], 2), ""))
        if self.rows["TANKS"] and self.source == "gravity" and self.draw.random() < 0.5:
            self.ends.append(("R", "T0", self.draw.choice(["", "CV"])))

    def add_source(self):
        if self.source == "gravity":
            self.rows["RESERVOIRS"].append(f"R {self.height(self.base + 68)}")
            self.ends.append(("R", "J0", ""))
            return
        self.rows["RESERVOIRS"].append(f"R {self.height(self.base + 4)}")
        self.ends += [("R", self.junction("Suction", 0), ""), (self.junction("Outlet", 0), "J0", "")]
        duty = self.total * self.draw.uniform(1.2, 2)
        points = {
            "one point": [(1, 64)],
            "three points": [(0, 80), (1, 66), (1.8, 40)],
            "four points": [(0, 80), (0.6, 75), (1.2, 63), (2, 35)],
        }.get(self.source, [])
        self.rows["CURVES"] += [f"Lift {self.flow(share * duty)} {self.height(head)}" for share, head in points]
        drive = "HEAD Lift" if points else f"POWER {duty * 0.8:.1f}"
        self.rows["PUMPS"].append(f"Pump Suction Outlet {drive}")
        if self.rows["TANKS"] and self.draw.random() < 0.7:
            self.rows["CONTROLS"].append(f"LINK Pump OPEN IF NODE T0 BELOW {self.height(2.5)}")
            self.rows["CONTROLS"].append(f"LINK Pump CLOSED IF NODE T0 ABOVE {self.height(4.6)}")

    def text(self):
        for number, (start, end, status) in enumerate(self.ends):
            length = 10 if end == "Suction" else self.draw.choice([5, 80, 300, 700])
            size = self.size(self.draw.choice(SIZES[2:]))
            self.rows["PIPES"].append(f"P{number} {start} {end} {self.height(length)} {size} 130 0 {status}")
        self.rows["PATTERNS"].append("Day 0.6 0.5 1.6 1.2 1.0 1.3 1.1 0.7")
        body = "".join(f"[{name}]\n" + "".join(f"{row}\n" for row in rows) for name, rows in self.rows.items())
        units = "GPM" if self.is_us else "LPS"
        return f"{body}[TIMES]\nDuration 24:00\nPattern Timestep 3:00\n[OPTIONS]\nUnits {units}\n[END]\n"
