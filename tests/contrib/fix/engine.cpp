// A bank's engine on QuickFIX. It sends a quote for each line read, and prints each message that passes its checks.
// A line is "i ID SYMBOL RATE SYMBOL RATE ..." or "S ID SYMBOL RATE".
#include <iostream>
#include <sstream>

#include <quickfix/Application.h>
#include <quickfix/FileStore.h>
#include <quickfix/Session.h>
#include <quickfix/SocketInitiator.h>

struct Engine : FIX::NullApplication {
    std::string password;

    void toAdmin(FIX::Message& message, const FIX::SessionID&) override {
        const std::string kind = message.getHeader().getField(35);
        if (kind == "A") message.setField(554, password);
        if (kind == "A" && message.getHeader().getField(34) == "1") message.setField(141, "Y");
        if (kind == "3") std::cout << "rejected " << message.toString() << std::endl;
    }
    void onLogon(const FIX::SessionID&) override { std::cout << "logged on" << std::endl; }
    void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override {
        std::cout << message.toString() << std::endl;
    }
};

FIX::Message quote(const std::string& line) {
    std::istringstream words(line);
    std::string kind, id, symbol, rate;
    words >> kind >> id;
    FIX::Message message;
    message.getHeader().setField(35, kind);
    message.setField(117, id);
    FIX::Group set(296, 302, FIX::message_order(302, 304, 295, 0));
    while (words >> symbol >> rate) {
        FIX::Group entry(295, 299);
        FIX::FieldMap& target = kind == "S" ? static_cast<FIX::FieldMap&>(message) : entry;
        target.setField(55, symbol);
        target.setField(631, rate);
        entry.setField(299, symbol);
        set.addGroup(entry);
    }
    set.setField(302, "1");
    set.setField(304, std::to_string(set.groupCount(295)));
    if (kind == "i") message.addGroup(set);
    return message;
}

int main(int, char** arguments) {
    Engine engine;
    engine.password = arguments[2];
    FIX::SessionSettings settings(arguments[1]);
    FIX::FileStoreFactory store(settings);
    FIX::SocketInitiator initiator(engine, store, settings);
    initiator.start();
    for (std::string line; std::getline(std::cin, line);) {
        FIX::Message message = quote(line);
        FIX::Session::sendToTarget(message, *settings.getSessions().begin());
    }
    initiator.stop();
}
