// The workloads on pugixml: rollup WORKLOAD FILE prints level,key,total,facts.
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <pugixml.hpp>
#include <string_view>
#include <unordered_map>

namespace {

struct Cell {
    int64_t cents = 0, facts = 0, last_fact = 0;
};

using Level = std::unordered_map<std::string_view, Cell>;

std::unordered_map<std::string_view, Level> levels;
Cell total;

// Every amount in the generated files has two decimal places.
int64_t cents_of(const char* text) {
    int64_t cents = 0;
    for (; *text; ++text)
        if (*text != '.') cents = cents * 10 + (*text - '0');
    return cents;
}

int64_t start_fact(const char* amount) {
    int64_t cents = cents_of(amount);
    total.cents += cents;
    total.facts += 1;
    return cents;
}

void count_once(Cell& cell, int64_t cents) {
    if (cell.last_fact == total.facts) return;
    cell.last_fact = total.facts;
    cell.cents += cents;
    cell.facts += 1;
}

void sales(pugi::xml_node root) {
    for (auto book : root.children("book")) {
        int64_t cents = start_fact(book.child_value("price"));
        for (auto chain : book.child("categories").children())
            for (auto member = chain; member; member = member.first_child())
                count_once(levels[member.name()][member.attribute("name").value()], cents);
    }
}

void attributes(pugi::xml_node root) {
    Level &stores = levels["store"], &regions = levels["region"];
    for (auto order : root.children("order")) {
        int64_t cents = start_fact(order.attribute("amount").value());
        count_once(stores[order.attribute("store").value()], cents);
        count_once(regions[order.attribute("region").value()], cents);
    }
}

void ancestors(pugi::xml_node root) {
    for (auto region : root.children("region")) {
        Cell& region_cell = levels["region"][region.attribute("name").value()];
        for (auto store : region.children("store")) {
            Cell& store_cell = levels["store"][store.child_value("name")];
            for (auto sale : store.children("sale")) {
                int64_t cents = start_fact(sale.child_value("amount"));
                count_once(store_cell, cents);
                count_once(region_cell, cents);
            }
        }
    }
}

void print(std::string_view level, std::string_view key, const Cell& cell) {
    std::printf("%s,%s,%lld.%02lld,%lld\n", level.data(), key.data(), (long long)cell.cents / 100,
                (long long)cell.cents % 100, (long long)cell.facts);
}

}  // namespace

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    std::string_view workload = argv[1];
    pugi::xml_document document;
    // Text kept in its element saves a node, and is pugixml's fastest way to load.
    if (!document.load_file(argv[2], pugi::parse_default | pugi::parse_embed_pcdata)) return 2;
    if (workload == "sales") sales(document.document_element());
    if (workload == "attributes") attributes(document.document_element());
    if (workload == "ancestors") ancestors(document.document_element());
    for (const auto& [level, cells] : levels)
        for (const auto& [key, cell] : cells) print(level, key, cell);
    if (workload != "load") print("(all)", "", total);
    std::fflush(stdout);
    std::_Exit(0);  // Freeing the tree would only add to the time.
}
