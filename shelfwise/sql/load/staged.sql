-- A file's lines on their trading days, with tickets and tills as numbers.
-- Tickets that count upwards keep their order. Others are hashed, to a negative number.
CREATE OR REPLACE TEMP VIEW staged AS
SELECT line.* REPLACE (
    {date} AS date,
    {second} AS second,
    {sku} AS sku,
    CASE
        WHEN ticket = '' THEN NULL
        WHEN regexp_full_match(ticket, '(.{{0,7}}\D)?\d{{1,9}}') THEN
            (md5_number_lower(rtrim(ticket, '0123456789')) % 1000000)::BIGINT * 4294967296
            + regexp_extract(ticket, '\d+$')::BIGINT
        ELSE -1 - (md5_number_lower(ticket) % 4294967296)::BIGINT
    END AS ticket,
    (md5_number_lower(nullif(till, '')) % 2147483647)::INTEGER AS till
), date AS written
FROM staged_file AS line {codes};
