-- The tables of format 1, as users have them. Never edit this file: add a migration.
CREATE TABLE store_format (version INTEGER NOT NULL);
CREATE TABLE runs (run_id VARCHAR PRIMARY KEY, name VARCHAR NOT NULL, created_at TIMESTAMP NOT NULL,
    parent_run_id VARCHAR, status VARCHAR NOT NULL, error VARCHAR, objective DOUBLE, lower_bound DOUBLE, gap
    DOUBLE, objective_bus DOUBLE, objective_shuttle DOUBLE, objective_time DOUBLE, objective_fares DOUBLE,
    objective_penalty DOUBLE, candidate_limit VARCHAR, interrupted BOOLEAN, design_s DOUBLE, replications
    INTEGER, shuttles INTEGER, simulation_s DOUBLE, seed UBIGINT NOT NULL, shuttle_cost_per_km
    DOUBLE NOT NULL, given_legs VARCHAR[][], scenario JSON NOT NULL, scenario_folder VARCHAR NOT NULL,
    versions JSON NOT NULL, network_id VARCHAR, map_id VARCHAR, uses_openstreetmap BOOLEAN);
CREATE TABLE inputs (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, key VARCHAR NOT NULL, path
    VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, size_bytes BIGINT NOT NULL);
CREATE TABLE notes (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, stage VARCHAR NOT NULL, topic
    VARCHAR NOT NULL, level VARCHAR NOT NULL, count DOUBLE, message VARCHAR NOT NULL);
CREATE TABLE stops (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, stop_id VARCHAR NOT NULL, name
    VARCHAR, lat DOUBLE, lon DOUBLE, is_hub BOOLEAN NOT NULL, hub_position INTEGER);
CREATE TABLE network_travel (network_id VARCHAR NOT NULL, from_position INTEGER NOT NULL, to_position
    INTEGER NOT NULL, free_flow_s DOUBLE NOT NULL, distance_km DOUBLE NOT NULL);
CREATE TABLE map_points (map_id VARCHAR NOT NULL, position INTEGER NOT NULL, street BIGINT NOT NULL, rank
    INTEGER NOT NULL, lat DOUBLE NOT NULL, lon DOUBLE NOT NULL);
CREATE TABLE fixed_legs (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, from_hub VARCHAR NOT NULL, to_hub
    VARCHAR NOT NULL, time_s DOUBLE NOT NULL, headway_min DOUBLE NOT NULL, line VARCHAR);
CREATE TABLE demand (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, origin VARCHAR NOT NULL, destination
    VARCHAR NOT NULL, riders DOUBLE NOT NULL, class VARCHAR, latent BOOLEAN, clock_s DOUBLE);
CREATE TABLE all_legs (run_id VARCHAR NOT NULL, leg INTEGER NOT NULL, from_hub VARCHAR NOT NULL, to_hub
    VARCHAR NOT NULL, fixed BOOLEAN NOT NULL, line VARCHAR, time_s DOUBLE, distance_km DOUBLE, wait_s DOUBLE,
    headway_min DOUBLE, cost DOUBLE, riders DOUBLE);
CREATE TABLE bus_lines (run_id VARCHAR NOT NULL, line INTEGER NOT NULL, position INTEGER NOT NULL, leg
    INTEGER NOT NULL, from_hub VARCHAR NOT NULL, to_hub VARCHAR NOT NULL, buses INTEGER NOT NULL);
CREATE TABLE routes (run_id VARCHAR NOT NULL, trip INTEGER NOT NULL, origin VARCHAR NOT NULL, destination
    VARCHAR NOT NULL, riders DOUBLE NOT NULL, class VARCHAR, latent BOOLEAN NOT NULL, departure_s DOUBLE,
    served BOOLEAN NOT NULL, adopts BOOLEAN NOT NULL, stranded BOOLEAN NOT NULL, weight DOUBLE, time_s DOUBLE,
    price DOUBLE, transfers INTEGER, shuttle_km DOUBLE, car_time_s DOUBLE, car_km DOUBLE, car_cost DOUBLE);
CREATE TABLE rides (run_id VARCHAR NOT NULL, trip INTEGER NOT NULL, step INTEGER NOT NULL, mode
    VARCHAR NOT NULL, from_stop VARCHAR NOT NULL, to_stop VARCHAR NOT NULL, leg INTEGER, wait_s DOUBLE, time_s
    DOUBLE, distance_km DOUBLE);
CREATE TABLE solver_log (run_id VARCHAR NOT NULL, position INTEGER NOT NULL, seconds DOUBLE NOT NULL,
    lower_bound DOUBLE, upper_bound DOUBLE);
CREATE TABLE sim_metrics (run_id VARCHAR NOT NULL, replication INTEGER NOT NULL, metric VARCHAR NOT NULL,
    value DOUBLE);
CREATE TABLE sim_class_metrics (run_id VARCHAR NOT NULL, replication INTEGER NOT NULL, class VARCHAR, metric
    VARCHAR NOT NULL, value DOUBLE);
CREATE TABLE sim_riders (run_id VARCHAR NOT NULL, replication INTEGER NOT NULL, rider INTEGER NOT NULL, trip
    INTEGER NOT NULL, member INTEGER NOT NULL, origin VARCHAR NOT NULL, destination VARCHAR NOT NULL, class
    VARCHAR, latent BOOLEAN NOT NULL, weight DOUBLE NOT NULL, departure_s DOUBLE NOT NULL, arrival_s DOUBLE,
    planned_time_s DOUBLE, bus_wait_s DOUBLE, fixed_wait_s DOUBLE, shuttle_wait_s DOUBLE, price DOUBLE,
    transfers INTEGER, still_adopts BOOLEAN);
CREATE TABLE sim_rides (run_id VARCHAR NOT NULL, replication INTEGER NOT NULL, rider INTEGER NOT NULL, step
    INTEGER NOT NULL, mode VARCHAR NOT NULL, from_stop VARCHAR NOT NULL, to_stop VARCHAR NOT NULL, vehicle
    INTEGER, request_s DOUBLE, promised_s DOUBLE, stops_before INTEGER, board_s DOUBLE, alight_s DOUBLE,
    direct_s DOUBLE, late BOOLEAN, denied_boardings INTEGER, stayed_aboard BOOLEAN);
CREATE TABLE sim_fleet (run_id VARCHAR NOT NULL, replication INTEGER NOT NULL, time_s DOUBLE NOT NULL, idle
    DOUBLE, driving_empty DOUBLE, carrying DOUBLE, waiting_riders DOUBLE);
INSERT INTO store_format VALUES (1);
