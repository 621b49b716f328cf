"""One replication."""

from simpy import Environment

from odmts_sim.buses import BusService
from odmts_sim.demand import draw_parties
from odmts_sim.fixed_legs import FixedService
from odmts_sim.ideal import IdealService
from odmts_sim.log import Evening, Log
from odmts_sim.riders import Service, set_out
from odmts_sim.shuttles.service import ShuttleService
from odmts_sim.streams import Streams
from odmts_sim.timetables import draw_timetable
from odmts_sim.world import MODES, World

MOMENT_S = 1e-6  # SimPy stops short of its end time, and what happens at the cut-off still counts


def run_evening(world: World, replication: int, shuttles: int) -> Evening:
    streams = Streams(world.keys.seed, replication)
    log = Log(world, draw_parties(world, streams))
    services: list[Service]
    if world.keys.ideal:
        env = Environment()
        services = [IdealService(env, world, log)] * len(MODES)
    else:
        timetables = [draw_timetable(world, line, streams) for line in world.lines]
        env = Environment(min([0.0, *(float(table.departure_s[0]) for table in timetables)]))
        services = [
            ShuttleService(env, world, log, shuttles),
            BusService(env, world, log, timetables),
            FixedService(env, world, log, streams),
        ]
    env.process(set_out(env, log, services))
    env.run(None if world.keys.ideal else world.cutoff_s + MOMENT_S)
    return log.close()
