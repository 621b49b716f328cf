"""The shuttles at work: taking requests, driving their plans, and moving while idle."""

from collections import deque

from simpy import Environment, Event

from odmts_sim.log import Log
from odmts_sim.riders import Process
from odmts_sim.shuttles.fleet import Call, Fleet, Request
from odmts_sim.shuttles.forecast import HORIZON_S, Forecast
from odmts_sim.shuttles.policies import Rebalance, load_dispatch, load_rebalancing
from odmts_sim.world import World

OFFER_AGAIN_S = 30.0


class ShuttleService:
    def __init__(self, env: Environment, world: World, log: Log, shuttles: int) -> None:
        self.env, self.log, self.keys = env, log, world.keys
        forecast = Forecast(world)
        self.fleet = Fleet(world, forecast.starting_places(shuttles))
        self.dispatch = load_dispatch(world)
        self.longest_ride_s = world.longest_ride_s(world.steps.time_s[log.parties.step_of_ride]).tolist()
        self.unassigned: deque[int] = deque()
        self.getting_off: dict[int, Event] = {}
        self.asleep: dict[int, Event] = {}
        self.sent_to: dict[int, int] = {}
        for shuttle in range(shuttles):
            env.process(self._work(shuttle))
        env.process(self._keep_offering())
        if rebalance := load_rebalancing(world, forecast):
            env.process(self._keep_balanced(rebalance, forecast))

    def carry(self, ride: int) -> Event:
        off = self.getting_off[ride] = self.env.event()
        if not self._assign(ride):
            self.unassigned.append(ride)
        return off

    def _assign(self, ride: int) -> bool:
        log, fleet, now_s = self.log, self.fleet, self.env.now
        origin, destination, riders = log.start[ride], log.end[ride], log.size[ride]
        latest_s, longest_s = log.request_s[ride] + self.keys.max_wait_s, self.longest_ride_s[ride]
        insertion = self.dispatch(now_s, Request(origin, destination, riders, latest_s, longest_s), fleet)
        if insertion is None:
            return False
        shuttle, pickup, dropoff = insertion
        plan = fleet.plans[shuttle]
        up_to_her = [*plan[:pickup], Call(origin, riders, latest_s, ride)]
        pickup_s = fleet.call_times(shuttle, up_to_her, now_s)[-1]
        # Later insertions can only delay her pickup, so this deadline also keeps the limit on her ride.
        plan.insert(dropoff, Call(destination, -riders, pickup_s + longest_s, ride))
        plan.insert(pickup, Call(origin, riders, max(latest_s, pickup_s), ride))
        fleet.set_plan(shuttle, plan)
        log.vehicle[ride], log.promised_s[ride], log.stops_before[ride] = shuttle, pickup_s, pickup
        self.sent_to.pop(shuttle, None)
        self._wake(shuttle)
        return True

    def _wake(self, shuttle: int) -> None:
        if alarm := self.asleep.pop(shuttle, None):
            alarm.succeed()

    def _work(self, shuttle: int) -> Process:
        env, fleet = self.env, self.fleet
        here = int(fleet.place[shuttle])
        while True:
            plan = fleet.plans[shuttle]
            there = plan[0].stop if plan else self.sent_to.pop(shuttle, here)
            if there != here:
                yield self._spend(shuttle, here, there, fleet.time_s.item(here, there))
                here = there
            elif plan:
                self._serve(shuttle, here)
                stand = self._spend(shuttle, here, here, fleet.stop_s)
                while self.unassigned and self._assign(self.unassigned[0]):
                    self.unassigned.popleft()
                yield stand
            else:
                self.asleep[shuttle] = env.event()
                yield self.asleep[shuttle]

    def _spend(self, shuttle: int, start: int, end: int, time_s: float) -> Event:
        fleet, now_s = self.fleet, self.env.now
        fleet.place[shuttle], fleet.free_s[shuttle] = end, now_s + time_s
        self.log.moves.append((shuttle, start, end, now_s, now_s + time_s, fleet.aboard.item(shuttle), 1.0))
        return self.env.timeout(time_s)

    def _serve(self, shuttle: int, stop: int) -> None:
        plan = self.fleet.plans[shuttle]
        while plan and plan[0].stop == stop:
            _, riders, _, ride = plan.pop(0)
            self.fleet.aboard[shuttle] += riders
            if riders > 0:
                self.log.board_s[ride] = self.env.now
            else:
                self.log.alight_s[ride] = self.env.now
                self.getting_off.pop(ride).succeed(ride)
        self.fleet.set_plan(shuttle, plan)

    def _offer_unassigned(self) -> None:
        """Oldest first. A refusal ends the round, unless an idle shuttle might take someone else."""
        refused = []
        while self.unassigned:
            if not self._assign(ride := self.unassigned.popleft()):
                refused.append(ride)
                if self.fleet.call_counts.all():
                    break
        self.unassigned.extendleft(reversed(refused))

    def _keep_offering(self) -> Process:
        yield self.env.timeout(-self.env.now)
        while True:
            yield self.env.timeout(OFFER_AGAIN_S)
            self._offer_unassigned()

    def _keep_balanced(self, rebalance: Rebalance, forecast: Forecast) -> Process:
        env = self.env
        yield env.timeout(-env.now)
        while env.now < forecast.end_s:
            for shuttle, stop in rebalance(
                env.now, self.fleet, forecast.pickups(env.now, env.now + HORIZON_S)
            ):
                self.sent_to[shuttle] = stop
                self._wake(shuttle)
            yield env.timeout(self.keys.rebalance_every_s)
