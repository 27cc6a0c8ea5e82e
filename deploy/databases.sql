-- A database for each service. PostgreSQL's image runs this once, when its volume is empty.
CREATE DATABASE "slitting-rolling";
CREATE DATABASE "galvanizing";
CREATE DATABASE "compartment-knapsack";
CREATE DATABASE "steelmaking-sequencing";
CREATE DATABASE "furniture-lotsizing";
