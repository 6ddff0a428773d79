use crate::order::Order;

/// Edits the order and a plain vector alike; `choose` picks the index to insert before.
fn agrees_with_a_vector(mut choose: impl FnMut(&mut fastrand::Rng, usize) -> usize) {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut order, mut list) = (Order::new(), vec![Order::END]);
    for step in 0..20_000 {
        let index = choose(&mut random, list.len());
        list.insert(index, order.insert_before(list[index]).unwrap());
        if step % 5 == 4 {
            order.release(list.remove(random.usize(..list.len() - 1)));
            let moved = list.remove(random.usize(..list.len() - 1));
            let index = choose(&mut random, list.len());
            order.move_before(moved, list[index]);
            list.insert(index, moved);
        }
        if step < 500 || step % 97 == 0 {
            assert!(list.is_sorted_by(|&a, &b| order.label(a) < order.label(b)));
        }
    }
}

#[test]
fn labels_follow_the_list_wherever_it_grows() {
    agrees_with_a_vector(|_, _| 0);
    agrees_with_a_vector(|_, length| length - 1);
    agrees_with_a_vector(|_, length| length / 2);
    agrees_with_a_vector(|random, length| random.usize(..length));
}
