-- Margin and fees: contracts' terms, market data, plans, statements and invoices.

-- What an entry said of a contract. A null says nothing, and of two values the later stands.
create table contract_terms (
    seq bigserial primary key,
    entry bigint not null references entries,
    contract_id text not null,
    loaded bigint not null,     -- the entry that recorded the contract
    effective date,
    fixed_rate numeric,         -- percent
    side text check (side in ('pay', 'receive')),
    client text,
    terminated_on date,
    own_conventions boolean not null,
    notional numeric,
    maturity date,
    reference text              -- for a contract that came from a crossing: what its member calls the trade
);
create index on contract_terms (contract_id);
create index on contract_terms (seq) where reference is not null;
create index on contract_terms (client) where client is not null;

-- End of Day Prices that no close made: one row for each curve.
create table price_history (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    day date not null,
    tenors integer[] not null,
    rates integer[] not null
);
create index on price_history (index_name, day);

create table discount_rates (
    seq bigserial primary key,
    entry bigint not null references entries,
    currency text not null,
    day date not null,
    months integer not null,
    days integer not null,
    rate numeric not null       -- percent
);
create index on discount_rates (day);

create table overnight_rates (
    seq bigserial primary key,
    entry bigint not null references entries,
    currency text not null,
    day date not null,
    rate numeric not null       -- percent
);
create index on overnight_rates (day);

create table plans (
    seq bigserial primary key,
    entry bigint not null references entries,
    member text not null,
    client text not null,       -- empty for a member's unnamed clients
    plan text not null check (plan in ('standard', 'high_turnover'))
);

-- Each day on which a currency's statements were issued.
create table statement_days (
    seq bigserial primary key,
    entry bigint not null references entries,
    currency text not null,
    day date not null,
    as_of bigint not null,      -- the last entry that they knew of
    since date not null,        -- the day that they run from
    unique (currency, day)
);

create table statements (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique default gen_random_uuid(),
    day date not null,
    currency text not null,
    member text not null,
    account text not null check (account in ('H', 'C')),
    client text not null,
    contracts integer not null,
    npv numeric not null,
    variation_margin numeric not null,
    settlement numeric not null,
    price_alignment numeric not null,
    settled_to_market boolean not null,
    adjustment numeric not null,
    worst_case_loss numeric,
    scenarios integer not null,
    worst_day date,
    ie01 json not null,         -- by index, then by tenor in months
    unique (member, account, client, currency, day)
);
create index on statements (day, seq);

-- Each month that was invoiced.
create table invoices (
    seq bigserial primary key,
    entry bigint not null references entries,
    month date not null unique,
    as_of bigint not null
);

create table fee_lines (
    seq bigserial primary key,
    entry bigint not null references entries,
    invoice date not null,
    month date not null,        -- in which it fell: an earlier one, where the line corrects that month's invoice
    group_id text not null,
    member text,                -- null, with the client, for a group's house contracts
    client text,
    currency text not null,
    kind text not null check (kind in ('annual', 'booking', 'maintenance')),
    amount numeric not null
);
create index on fee_lines (invoice);

do $$
declare
    name text;
begin
    foreach name in array array[
        'contract_terms', 'price_history', 'discount_rates', 'overnight_rates', 'plans', 'statement_days',
        'statements', 'invoices', 'fee_lines'
    ] loop
        execute format(
            'create trigger append_only before update or delete or truncate on %I execute function refuse_change()', name
        );
        execute format('create index on %I (entry)', name);
    end loop;
end $$;

-- Work in progress: how far each currency's statements have been tried, with which inputs, and what they lacked.
create table statement_attempts (
    currency text primary key,
    until date not null,
    inputs bigint not null,     -- the last entry that had changed them
    missing json not null
);

-- When a database of an earlier release was upgraded. Nothing from before then is stated or invoiced.
create table clearing_start (
    at timestamptz primary key
);
insert into clearing_start select service_now() from installation;
