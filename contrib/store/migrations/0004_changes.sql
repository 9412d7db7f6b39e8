-- Moves, reversals, restatements, the two-person policy, and proof of what was sent and delivered.

-- A row of an input that is as if it had never been made, from this entry on.
create table reversals (
    seq bigserial primary key,
    entry bigint not null references entries,
    input text not null,        -- the table
    input_seq bigint not null,
    unique (input, input_seq)
);

-- A contract that was reversed may be loaded again. The record's lock keeps the others unique.
alter table contracts drop constraint contracts_id_key;
create index on contracts (id);

-- A move or a resignation that takes effect at 00:00 UTC on a later day.
create table planned_moves (
    seq bigserial primary key,
    entry bigint not null references entries,
    member text not null,
    group_id text,              -- null for a resignation
    day date not null
);

-- What goes with this entry's row of `members`, where that changes the member's group or it has resigned.
create table moves (
    seq bigserial primary key,
    entry bigint not null references entries,
    member text not null,
    resigned boolean not null,
    last_quote bigint not null, -- tells the quotes before the move from those after, where the clock stands still
    plan bigint unique references planned_moves,
    unique (entry, member)
);

create table restatements (
    seq bigserial primary key,
    entry bigint not null references entries,
    index_name text not null,
    day date not null,
    rates json not null,        -- by tenor, in months
    reason text not null
);
create index on restatements (index_name, day);

-- A policy is turned on for good.
create table policies (
    seq bigserial primary key,
    entry bigint not null references entries,
    name text not null unique
);

-- A second person's word that a token is held by the person that it names, and not by whoever issued it.
create table vouchers (
    seq bigserial primary key,
    entry bigint not null references entries,
    token uuid not null unique references tokens (id)
);

-- A close's messages carry its seal, so that cannot cover them. This does, until the next seal covers both.
create table postscripts (
    seq bigserial primary key,
    entry bigint not null unique references entries,
    digest text not null
);

-- Each time that a message arrived. These are too many for an entry each, so a row is sealed with the next entry.
create table arrivals (
    seq bigserial primary key,
    entry bigint not null,
    delivery uuid not null,
    message uuid not null,
    member text not null,
    channel text not null,
    delivered_at timestamptz not null
);
create index on arrivals (delivery, seq);

create function mark_delivered(delivery uuid) returns void language plpgsql as $$
begin
    perform pg_advisory_xact_lock_shared(60, 2);
    with arrived as (
        update deliveries set status = 'delivered', delivered_at = service_now(), error = null
        where id = mark_delivered.delivery returning *
    )
    insert into arrivals (entry, delivery, message, member, channel, delivered_at)
    select (select max(number) + 1 from entries), id, message, member, channel, delivered_at from arrived;
end $$;

insert into arrivals (entry, delivery, message, member, channel, delivered_at)
select (select max(number) + 1 from entries), id, message, member, channel, delivered_at
from deliveries where delivered_at is not null order by seq;

create index on messages (member, about) where about is not null;

do $$
declare
    name text;
begin
    foreach name in array array[
        'reversals', 'planned_moves', 'moves', 'restatements', 'policies', 'vouchers', 'postscripts', 'arrivals'
    ] loop
        execute format(
            'create trigger append_only before update or delete or truncate on %I execute function refuse_change()', name
        );
        if name not in ('moves', 'postscripts') then
            execute format('create index on %I (entry)', name);
        end if;
    end loop;
    foreach name in array array['reversals', 'planned_moves', 'moves', 'policies', 'vouchers'] loop
        execute format('create trigger revise after insert on %I execute function next_revision()', name);
    end loop;
end $$;
