-- DuckDB has no error function. This is Page's approximation, good to 0.0002.
CREATE OR REPLACE TEMP MACRO normal_above(z) AS
    1 / (1 + exp(least(1.5976 * z + 0.070566 * z * z * z, 700)));
CREATE OR REPLACE TEMP MACRO normal_density(z) AS exp(-z * z / 2) / sqrt(2 * pi());
