-- Work in progress: each way of sending whose latest attempt failed. A success removes its row.
create table faults (
    way text not null check (way in ('relay', 'mail', 'webhook')),
    address text not null,      -- empty for the mail server, a mail address, or the seq of a webhook
    error text not null,
    mend text not null,
    gone boolean not null,      -- a webhook answered 410, and nothing more is posted to it
    primary key (way, address)
);
